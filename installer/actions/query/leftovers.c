/* Finds the data and logs of apps that are gone. */
#include "installer/actions/query/query.h"

#include "installer/stack/app_manager_dirs.h"
#include "installer/system/copy.h"

static Status add_if_gone(Host *host, Arena *arena, const Id *app, Leftovers *leftovers,
                          Diagnostics *diags)
{
    AppRecord record;
    Leftover leftover = {.app = *app};
    DirsFound dirs;
    VEC_EACH (known, leftovers)
        if (id_equal(&known->app, app))
            return STATUS_OK;
    TRY(registry_app(host->registry, arena, app, &record, diags));
    TRY(app_manager_dirs_look(host, app, &dirs, diags));
    if (record.current.number || dirs_hold_app(dirs) || id_equal(app, &ID_SYSTEM))
        return STATUS_OK;
    TRY(registry_former_name(host->registry, arena, app, &leftover.name, diags));
    return VEC_PUSH(arena, leftovers, leftover);
}

Status list_leftovers(Host *host, Arena *arena, Leftovers *leftovers, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    Ids apps = {0};
    TRY(host_read(host, &reading, diags));
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        TRY(folder_app_ids(arena, persistent_parent_path(host->root, kind).text, "", &apps, diags));
    VEC_EACH (app, &apps)
        TRY(add_if_gone(host, arena, app, leftovers, diags));
    return STATUS_OK;
}

Status measure_data_and_logs(const Host *host, const Id *app, uint64_t bytes[PERSISTENT_COUNT])
{
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++) {
        TreeSize size;
        TRY(tree_measure(persistent_path(host->root, kind, app).text, &size));
        bytes[kind] = size.bytes;
    }
    return STATUS_OK;
}
