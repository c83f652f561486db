#include "registry/apps.h"

#include "registry/query.h"

#define GENERATION_COLUMNS                                                                         \
    "app, number, role, name, version, digest, parts, id_pinned, scripts_skipped, start_command, " \
    "stop_command, status_command, signer"

static const char *const ROLE_NAMES[ROLE_COUNT] = {
    [ROLE_CURRENT] = "current", [ROLE_PREVIOUS] = "previous", [ROLE_RETIRED] = "retired"};

static Generation column_generation(Query *q, Arena *arena)
{
    Generation generation = {.app = column_id(q)};
    generation.number = column_number(q);
    generation.role = (Role)column_choice(q, ROLE_NAMES, ROLE_COUNT);
    generation.name = column_required_text(q, arena).data;
    generation.version = column_required_text(q, arena).data;
    column_blob(q, &generation.digest, sizeof generation.digest);
    generation.parts = (unsigned)column_number(q);
    generation.id_pinned = column_number(q);
    generation.scripts_skipped = column_number(q);
    generation.start = column_text(q, arena);
    generation.stop = column_text(q, arena);
    generation.status = column_text(q, arena);
    generation.signer = column_id(q);
    return generation;
}

Status registry_apps(Registry *registry, Arena *arena, Generations *apps, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               "SELECT " GENERATION_COLUMNS
                               " FROM generations WHERE role = 'current' ORDER BY name, app",
                               diags);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, apps, column_generation(&q, arena)));
    return q.status;
}

/* Sets only the numbers of its generations. */
static Status read_trial(Registry *registry, const Id *app, Trial *trial, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(
        registry, "SELECT seconds, event, fallback, fallback_previous FROM trials WHERE app = ?",
        diags);
    bind_id(&q, app);
    if (query_row(&q)) {
        trial->seconds = (uint64_t)column_number(&q);
        trial->event = column_number(&q);
        trial->fallback.number = column_number(&q);
        trial->fallback_previous.number = column_number(&q);
    }
    return q.status;
}

Status registry_app(Registry *registry, Arena *arena, const Id *app, AppRecord *record,
                    Diagnostics *diags)
{
    *record = (AppRecord){0};
    Trial *trial = &record->trial;
    TRY(read_trial(registry, app, trial, diags));
    SCOPED(Query) q =
        query_of(registry, "SELECT " GENERATION_COLUMNS " FROM generations WHERE app = ?", diags);
    bind_id(&q, app);
    while (query_row(&q)) {
        Generation generation = column_generation(&q, arena);
        if (generation.number == trial->fallback.number)
            trial->fallback = generation;
        if (generation.number == trial->fallback_previous.number)
            trial->fallback_previous = generation;
        if (generation.role == ROLE_RETIRED)
            TRY(VEC_PUSH(arena, &record->retired, generation.number));
        else
            *(generation.role == ROLE_CURRENT ? &record->current : &record->previous) = generation;
    }
    TRY(q.status);
    TRY(registry_data(registry, arena, app, &record->data, diags));
    SCOPED(Query) enabled = query_of(registry, "SELECT 1 FROM enabled_apps WHERE app = ?", diags);
    bind_id(&enabled, app);
    record->is_enabled = query_row(&enabled);
    TRY(enabled.status);
    SCOPED(Query) purge = query_of(registry, "SELECT ordered FROM purges WHERE app = ?", diags);
    bind_id(&purge, app);
    record->purge = query_row(&purge);
    record->purge_ordered = record->purge ? column_number(&purge) : 0;
    return purge.status;
}

int file_record_compare(const void *a, const void *b)
{
    return strcmp(((const FileRecord *)a)->path, ((const FileRecord *)b)->path);
}

Status registry_files(Registry *registry, Arena *arena, const Generation *generation,
                      FileRecords *files, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               "SELECT path, mode, sha256 FROM files WHERE generation = (SELECT id "
                               "FROM generations WHERE app = ? AND number = ?)",
                               diags);
    bind_id(&q, &generation->app);
    bind_number(&q, generation->number);
    while (query_row(&q)) {
        FileRecord file = {.path = column_required_text(&q, arena).data};
        file.mode = (unsigned)column_number(&q);
        column_blob(&q, &file.sha256, sizeof file.sha256);
        TRY(VEC_PUSH(arena, files, file));
    }
    return q.status;
}

static Status add_files(Registry *registry, int64_t generation, const FileRecords *files,
                        Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "INSERT INTO files VALUES (?, ?, ?, ?)", diags);
    VEC_EACH (file, files) {
        bind_number(&q, generation);
        bind_text(&q, file->path);
        bind_number(&q, file->mode);
        bind_blob(&q, &file->sha256, sizeof file->sha256);
        TRY(query_run(&q));
    }
    return q.status;
}

_Static_assert(sizeof(DecodedEntry) == 64, "an index is stored as it is in memory");

Status registry_zip_index(Registry *registry, Arena *arena, const Id *app, ZipIndex *index,
                          Diagnostics *diags)
{
    *index = (ZipIndex){0};
    SCOPED(Query) q =
        query_of(registry,
                 "SELECT length(entries), entries FROM zip_indexes WHERE generation = "
                 "(SELECT id FROM generations WHERE app = ? AND role = 'current')",
                 diags);
    bind_id(&q, app);
    if (!query_row(&q))
        return q.status;
    size_t count = (size_t)column_number(&q) / sizeof(DecodedEntry);
    NEED(index->items = NEW_ARRAY(arena, DecodedEntry, count));
    index->count = index->capacity = count;
    column_blob(&q, index->items, count * sizeof(DecodedEntry));
    return q.status;
}

static Status add_zip_index(Registry *registry, int64_t generation, const ZipIndex *index,
                            Diagnostics *diags)
{
    if (!index->count)
        return STATUS_OK;
    SCOPED(Query) q = query_of(registry, "INSERT INTO zip_indexes VALUES (?, ?)", diags);
    bind_number(&q, generation);
    bind_blob(&q, index->items, index->count * sizeof(DecodedEntry));
    return query_run(&q);
}

Status registry_add_generation(Registry *registry, const Generation *generation,
                               const Inventory *inventory, Diagnostics *diags)
{
    TRY(registry_execute_for(registry, "INSERT INTO apps VALUES (?) ON CONFLICT DO NOTHING",
                             &generation->app, diags));
    TRY(registry_execute_for(registry, "DELETE FROM purges WHERE app = ?", &generation->app,
                             diags));
    SCOPED(Query) q = query_of(registry,
                               "INSERT INTO generations (" GENERATION_COLUMNS
                               ") VALUES (?, ?, 'current', ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                               diags);
    bind_id(&q, &generation->app);
    bind_number(&q, generation->number);
    bind_text(&q, generation->name);
    bind_text(&q, generation->version);
    bind_blob(&q, &generation->digest, sizeof generation->digest);
    bind_number(&q, generation->parts);
    bind_number(&q, generation->id_pinned);
    bind_number(&q, generation->scripts_skipped);
    bind_text(&q, generation->start);
    bind_text(&q, generation->stop);
    bind_text(&q, generation->status);
    bind_id(&q, &generation->signer);
    TRY(query_run(&q));
    int64_t id = sqlite3_last_insert_rowid(registry->db);
    TRY(add_files(registry, id, &inventory->files, diags));
    return add_zip_index(registry, id, &inventory->zip_index, diags);
}

Status registry_set_role(Registry *registry, const Generation *generation, Role role,
                         Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry, "UPDATE generations SET role = ? WHERE app = ? AND number = ?", diags);
    bind_text(&q, ROLE_NAMES[role]);
    bind_id(&q, &generation->app);
    bind_number(&q, generation->number);
    return query_run(&q);
}

Status registry_enabled_apps(Registry *registry, Arena *arena, Ids *apps, Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry,
                 "SELECT app FROM enabled_apps JOIN generations USING (app) "
                 "WHERE role = 'current' AND start_command NOTNULL ORDER BY name, app",
                 diags);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, apps, column_id(&q)));
    return q.status;
}

Status registry_set_enabled(Registry *registry, const Id *app, bool is_enabled, Diagnostics *diags)
{
    return registry_execute_for(registry,
                                is_enabled
                                    ? "REPLACE INTO enabled_apps SELECT id FROM apps WHERE id = ?"
                                    : "DELETE FROM enabled_apps WHERE app = ?",
                                app, diags);
}

Status registry_remove_app(Registry *registry, const Generation *last, Diagnostics *diags)
{
    const Id *app = &last->app;
    SCOPED(Query) q =
        query_of(registry, "REPLACE INTO former_apps SELECT id, ? FROM apps WHERE id = ?", diags);
    bind_text(&q, last->name);
    bind_id(&q, app);
    TRY(query_run(&q));
    return registry_execute_for(registry, "DELETE FROM apps WHERE id = ?", app, diags);
}

Status registry_order_purge(Registry *registry, const Id *app, int64_t now, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "REPLACE INTO purges VALUES (?, ?)", diags);
    bind_id(&q, app);
    bind_number(&q, now);
    return query_run(&q);
}

Status registry_forget_deleted(Registry *registry, const Id *app, const AppRecord *deleted,
                               Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry, "DELETE FROM generations WHERE app = ? AND number = ?", diags);
    VEC_EACH (number, &deleted->retired) {
        bind_id(&q, app);
        bind_number(&q, *number);
        TRY(query_run(&q));
    }
    return deleted->purge
               ? registry_execute_for(registry, "DELETE FROM purges WHERE app = ?", app, diags)
               : STATUS_OK;
}
