#include "registry/objects.h"

#include "registry/query.h"
#include "registry/trials.h"

#define OBJECT_COLUMNS                                                                       \
    "id, app, access, type, dec_id, author, owner, create_time, update_time, expired_time, " \
    "first_put, latest_put"

static OptionalTime column_time(Query *q)
{
    int64_t number;
    bool set = column_optional(q, &number);
    return (OptionalTime){set, (uint64_t)number};
}

static Object column_object(Query *q)
{
    int64_t number;
    Object object = {.id = column_id(q)};
    object.app = column_id(q);
    object.has_access = column_optional(q, &number);
    object.access = (GroupBits)number;
    object.has_type = column_optional(q, &number);
    object.type = (uint16_t)number;
    object.dec_id = column_id(q);
    object.author = column_id(q);
    object.owner = column_id(q);
    object.create_time = column_time(q);
    object.update_time = column_time(q);
    object.expired_time = column_time(q);
    object.first_put = column_time(q).value;
    object.latest_put = column_time(q).value;
    return object;
}

Status registry_objects(Registry *registry, Arena *arena, const Id *id, Objects *objects,
                        Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               id ? "SELECT " OBJECT_COLUMNS " FROM objects WHERE id = ?"
                                  : "SELECT " OBJECT_COLUMNS " FROM objects ORDER BY id",
                               diags);
    if (id)
        bind_id(&q, id);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, objects, column_object(&q)));
    return q.status;
}

Status registry_put_object(Registry *registry, const Object *object, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               "REPLACE INTO objects (" OBJECT_COLUMNS
                               ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                               diags);
    bind_id(&q, &object->id);
    bind_id(&q, &object->app);
    bind_optional(&q, object->has_access, object->access);
    bind_optional(&q, object->has_type, object->type);
    bind_id(&q, &object->dec_id);
    bind_id(&q, &object->author);
    bind_id(&q, &object->owner);
    const OptionalTime times[] = {object->create_time,
                                  object->update_time,
                                  object->expired_time,
                                  {true, object->first_put},
                                  {true, object->latest_put}};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        bind_optional(&q, times[i].set, (int64_t)times[i].value);
    return query_run(&q);
}

Status registry_remove_object(Registry *registry, const Id *id, Diagnostics *diags)
{
    return registry_execute_for(registry, "DELETE FROM objects WHERE id = ?", id, diags);
}

Status registry_remove_objects_of(Registry *registry, const Id *app, Diagnostics *diags)
{
    TRY(registry_save_objects(registry, app, diags));
    return registry_execute_for(registry, "DELETE FROM objects WHERE app = ?", app, diags);
}
