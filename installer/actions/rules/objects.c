/* Records objects and their access. They are not rules, so they need no plan and no consent. */
#include "installer/actions/rules/rules.h"

#include "installer/system/cyfs_object.h"
#include "installer/transaction/recover.h"
#include "registry/objects.h"

static Status begin_change(Host *host, const Id *app, SqlTransaction *transaction,
                           Diagnostics *diags)
{
    TRY(recover_unfinished(host, diags));
    TRY(host_read(host, transaction, diags));
    TRY(host_check_owner(host, app, diags)); /* first, so that a mistake creates no root */
    sql_end(transaction);
    TRY(host_write(host, transaction, diags));
    return host_check_owner(host, app, diags);
}

/* Looks the object up. If there is none, `object->id` is left unset. */
static Status find(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Objects found = {0};
    TRY(registry_objects(host->registry, &arena, id, &found, diags));
    *object = found.count ? found.items[0] : (Object){0};
    if (!found.count || id_equal(&object->app, app))
        return STATUS_OK;
    return FAIL(diags, CODE_NOT_OWNER, NOWHERE,
                "the object %s was put by another app, %s" HELP "only that app can change it",
                id_text(id).text, id_text(&object->app).text);
}

static void keep_unset_fields(Object *object, const Object *earlier)
{
    if (!object->has_type) {
        object->has_type = earlier->has_type;
        object->type = earlier->type;
    }
    object->dec_id = id_is_set(&object->dec_id) ? object->dec_id : earlier->dec_id;
    object->author = id_is_set(&object->author) ? object->author : earlier->author;
    object->owner = id_is_set(&object->owner) ? object->owner : earlier->owner;
    object->create_time = object->create_time.set ? object->create_time : earlier->create_time;
    object->update_time = object->update_time.set ? object->update_time : earlier->update_time;
    object->expired_time = object->expired_time.set ? object->expired_time : earlier->expired_time;
}

Status object_put(Host *host, Object *object, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    Object earlier;
    TRY(begin_change(host, &object->app, &writing, diags));
    TRY(find(host, &object->app, &object->id, &earlier, diags));
    keep_unset_fields(object, &earlier);
    object->latest_put = cyfs_time_now();
    object->first_put = id_is_set(&earlier.id) ? earlier.first_put : object->latest_put;
    TRY(registry_put_object(host->registry, object, diags));
    FixedText summary =
        fixed_text("%s, with %s", id_text(&object->id).text,
                   object->has_access ? groups_text(object->access).text : "no access string");
    TRY(host_record(
        host, (Event){.action = "object put", .app = object->app, .summary = summary.text}, diags));
    return sql_commit(&writing, diags);
}

Status object_get(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(find(host, app, id, object, diags));
    return id_is_set(&object->id)
               ? STATUS_OK
               : FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                      "the app has not put the object %s" HELP
                      "check the id, or record the object with `decapp object put`",
                      id_text(id).text);
}

Status object_remove(Host *host, const Id *app, const Id *id, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    Object object;
    TRY(begin_change(host, app, &writing, diags));
    TRY(object_get(host, app, id, &object, diags));
    TRY(registry_remove_object(host->registry, id, diags));
    TRY(host_record(
        host, (Event){.action = "object remove", .app = *app, .summary = id_text(id).text}, diags));
    return sql_commit(&writing, diags);
}
