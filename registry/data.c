#include "registry/data.h"

#include "registry/query.h"

#define COPY_COLUMNS "number, role, generation, version, time, bytes, fingerprint, displaces"

static const char *const ROLE_NAMES[COPY_ROLE_COUNT] = {
    [COPY_SAVED] = "saved", [COPY_FOR_COMMANDS] = "for commands", [COPY_FOR_TRIAL] = "for trial",
    [COPY_DUE] = "due",     [COPY_SET_ASIDE] = "set aside",       [COPY_RETIRED] = "retired"};

const DataCopy *data_copy_with(const DataRecord *data, CopyRole role)
{
    const DataCopy *found = NULL;
    VEC_EACH (copy, &data->copies)
        found = copy->role == role ? copy : found;
    return found;
}

const DataCopy *data_saved_by(const DataRecord *data, int64_t generation)
{
    const DataCopy *found = NULL;
    VEC_EACH (copy, &data->copies)
        found = copy_is_saved(copy) && copy->generation == generation ? copy : found;
    return found;
}

static DataCopy column_copy(Query *q, Arena *arena)
{
    DataCopy copy = {.number = column_number(q)};
    copy.role = (CopyRole)column_choice(q, ROLE_NAMES, COPY_ROLE_COUNT);
    copy.generation = column_number(q);
    copy.version = column_required_text(q, arena).data;
    copy.time = column_number(q);
    copy.bytes = (uint64_t)column_number(q);
    copy.fingerprint = (uint64_t)column_number(q);
    copy.displaces = column_number(q);
    return copy;
}

Status registry_data(Registry *registry, Arena *arena, const Id *app, DataRecord *data,
                     Diagnostics *diags)
{
    SCOPED(Query) folder =
        query_of(registry, "SELECT mount_depth FROM data_folders WHERE app = ?", diags);
    bind_id(&folder, app);
    *data = (DataRecord){.is_seen = query_row(&folder)};
    data->mount_depth = data->is_seen ? column_number(&folder) : ON_ROOTS_MOUNT;
    TRY(folder.status);
    SCOPED(Query) q = query_of(
        registry, "SELECT " COPY_COLUMNS " FROM data_copies WHERE app = ? ORDER BY number", diags);
    bind_id(&q, app);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, &data->copies, column_copy(&q, arena)));
    return q.status;
}

/* Runs a statement whose parameters are an id and a number. */
static Status execute_with(Registry *registry, const char *sql, const Id *app, int64_t number,
                           Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, sql, diags);
    bind_id(&q, app);
    bind_number(&q, number);
    return query_run(&q);
}

Status registry_note_data_folder(Registry *registry, const Id *app, int64_t mount_depth,
                                 Diagnostics *diags)
{
    return execute_with(registry, "REPLACE INTO data_folders SELECT id, ?2 FROM apps WHERE id = ?1",
                        app, mount_depth, diags);
}

Status registry_write_copy(Registry *registry, const Id *app, const DataCopy *copy,
                           Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               "REPLACE INTO data_copies (app, " COPY_COLUMNS
                               ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                               diags);
    bind_id(&q, app);
    bind_number(&q, copy->number);
    bind_text(&q, ROLE_NAMES[copy->role]);
    bind_number(&q, copy->generation);
    bind_text(&q, str_of(copy->version).data);
    bind_number(&q, copy->time);
    bind_number(&q, (int64_t)copy->bytes);
    bind_number(&q, (int64_t)copy->fingerprint);
    bind_number(&q, copy->displaces);
    return query_run(&q);
}

Status registry_order_put_back(Registry *registry, const Id *app, int64_t number,
                               DataCopy displaced, Diagnostics *diags)
{
    if (displaced.role == COPY_SET_ASIDE)
        TRY(registry_execute_for(
            registry,
            "UPDATE data_copies SET role = 'retired' WHERE app = ? AND role = 'set aside'", app,
            diags));
    SCOPED(Query) q = query_of(
        registry,
        "UPDATE data_copies SET role = 'due', displaces = (SELECT max(number) + 1 FROM data_copies "
        "WHERE app = ?1) WHERE app = ?1 AND number = ?2 RETURNING displaces",
        diags);
    bind_id(&q, app);
    bind_number(&q, number);
    while (query_row(&q))
        displaced.number = column_number(&q);
    TRY(q.status);
    return registry_write_copy(registry, app, &displaced, diags);
}

#define HAS_TRIAL "EXISTS (SELECT * FROM trials WHERE app = ?1)"

Status registry_retire_copies(Registry *registry, const Id *app, Diagnostics *diags)
{
    static const char *const STEPS[] = {
        "UPDATE data_copies SET role = 'saved' WHERE app = ?1 AND role = 'for trial' AND "
        "NOT " HAS_TRIAL,

        /* Its generation is gone for good. */
        "UPDATE data_copies SET role = 'retired' WHERE app = ?1 AND role = 'saved' "
        "AND generation NOT IN (SELECT number FROM generations WHERE app = ?1 AND role <> "
        "'retired' "
        "  UNION SELECT fallback FROM trials WHERE app = ?1 "
        "  UNION SELECT fallback_previous FROM trials WHERE app = ?1)",

        /* It has been replaced, by a change that can no longer be undone. */
        "UPDATE data_copies AS old SET role = 'retired' WHERE app = ?1 AND role = 'saved' "
        "AND NOT " HAS_TRIAL " AND EXISTS (SELECT * FROM data_copies WHERE app = ?1 "
        "  AND role = 'saved' AND generation = old.generation AND number > old.number)",

        /* A change of version has succeeded since. */
        "UPDATE data_copies SET role = 'retired' WHERE app = ?1 AND role = 'set aside' "
        "AND NOT " HAS_TRIAL " AND version IS NOT "
        "  (SELECT version FROM generations WHERE app = ?1 AND role = 'current')",
    };
    return registry_execute_each(registry, STEPS, COUNT_OF(STEPS), app, diags);
}

Status registry_retire_copies_after(Registry *registry, const Id *app, int64_t number,
                                    Diagnostics *diags)
{
    return execute_with(
        registry,
        "UPDATE data_copies SET role = 'retired' WHERE app = ? AND role = 'saved' AND number > ?",
        app, number, diags);
}

Status registry_forget_copy(Registry *registry, const Id *app, int64_t number, Diagnostics *diags)
{
    return execute_with(registry, "DELETE FROM data_copies WHERE app = ? AND number = ?", app,
                        number, diags);
}

Status registry_former_name(Registry *registry, Arena *arena, const Id *app, const char **name,
                            Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "SELECT name FROM former_apps WHERE app = ?", diags);
    bind_id(&q, app);
    *name = query_row(&q) ? column_text(&q, arena) : NULL;
    return q.status;
}
