#include "installer/store/data_folder.h"

#include <errno.h>
#include <stdlib.h>

#include "installer/host/paths.h"
#include "installer/system/walk.h"

static FilePath data_path(const Host *host, const AppRecord *app)
{
    return persistent_path(host->root, PERSISTENT_DATA, &app->current.app);
}

enum { DEPTH_UNKNOWN = ON_ROOTS_MOUNT - 1 }; /* errno then says why */

/* A path would not do as the record of a mount, since a root may be moved. */
static int64_t find_mount_depth(const Host *host, const char *folder)
{
    FilePath real, roots = file_mount_point(host->root);
    FilePath point = roots.text[0] ? file_mount_point(folder) : roots;
    if (!point.text[0] || !realpath(folder, real.text))
        return DEPTH_UNKNOWN;
    if (!strcmp(point.text, roots.text))
        return ON_ROOTS_MOUNT;
    int64_t depth = 0;
    for (; strlen(real.text) > strlen(point.text); depth++)
        real = file_path_parent(real.text);
    return depth;
}

static bool is_absent(const char *folder)
{
    struct stat info;
    return stat(folder, &info) && (errno == ENOENT || errno == ENOTDIR);
}

/* Whether the folder, which is at that depth now, is what its mount would hide. */
static bool has_lost_mount(const AppRecord *app, const char *folder, int64_t depth)
{
    int64_t recorded = app->data.mount_depth;
    return recorded != ON_ROOTS_MOUNT && (depth == ON_ROOTS_MOUNT || depth > recorded) &&
           folder_is_empty(folder);
}

/* Releases before format 4 kept no record of the folder. But they made it together with the log
 * folder, so if that is there while no app has any data, a disk is missing. */
static bool was_seen(const Host *host, const AppRecord *app, const char *folder)
{
    FilePath all = file_path_parent(folder);
    return app->data.is_seen || file_describe_broken_link(folder).text[0] ||
           (file_exists(persistent_path(host->root, PERSISTENT_LOG, &app->current.app).text) &&
            (is_absent(all.text) || folder_is_empty(all.text)));
}

Status data_folder_check(const Host *host, const AppRecord *app, Diagnostics *diags)
{
    FilePath folder = data_path(host, app);
    /* A copy may be taking its place just now, with two renames. */
    bool is_swapping = data_copy_with(&app->data, COPY_DUE) && !file_exists(folder.text);
    bool is_gone = is_absent(folder.text) && was_seen(host, app, folder.text) && !is_swapping;
    bool may_lack_mount = app->data.mount_depth != ON_ROOTS_MOUNT && !is_absent(folder.text);
    int64_t depth = may_lack_mount ? find_mount_depth(host, folder.text) : app->data.mount_depth;
    if (depth == DEPTH_UNKNOWN)
        return io_failed(diags, "look at", folder.text);
    if (!is_gone && !has_lost_mount(app, folder.text, depth))
        return STATUS_OK;
    FixedText broken = file_describe_broken_link(folder.text);
    return FAIL(diags, CODE_DATA_MISSING, NOWHERE,
                "the data folder of `%s`, %s, %s%s" HELP
                "mount its disk, or restore it from a backup; to start afresh with no data, %s",
                app->current.name, folder.text,
                !is_gone         ? "is empty, and the disk that it was on is not mounted"
                : broken.text[0] ? "is missing: "
                                 : "is missing",
                broken.text,
                !is_gone ? "put any file into that folder, as with `touch`"
                : app->data.mount_depth == ON_ROOTS_MOUNT
                    ? "make that folder, as with `mkdir -p -m 700`"
                    : "make that folder with `mkdir -p -m 700`, and put any file into it");
}

Status data_folder_check_new(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Generations apps = {0};
    FilePath all = persistent_parent_path(host->root, PERSISTENT_DATA);
    if (is_absent(all.text) || folder_is_empty(all.text))
        TRY(registry_apps(host->registry, &arena, &apps, diags));
    VEC_EACH (current, &apps) {
        AppRecord app = {.current = *current};
        TRY(registry_data(host->registry, &arena, &current->app, &app.data, diags));
        if (app.data.mount_depth > 0)
            TRY(data_folder_check(host, &app, diags));
    }
    return STATUS_OK;
}

void data_folder_note(Host *host, const AppRecord *app)
{
    SCOPED(SqlTransaction) writing = {0};
    FilePath folder = data_path(host, app);
    int64_t depth = find_mount_depth(host, folder.text);
    if (depth == DEPTH_UNKNOWN || has_lost_mount(app, folder.text, depth) ||
        (app->data.is_seen && depth == app->data.mount_depth))
        return;
    /* It must not be recorded as seen while a power cut could still take it away. */
    if (file_sync(file_path_parent(folder.text).text, UNREPORTED) == STATUS_OK &&
        host_write(host, &writing, UNREPORTED) == STATUS_OK &&
        registry_note_data_folder(host->registry, &app->current.app, depth, UNREPORTED) ==
            STATUS_OK)
        sql_commit(&writing, UNREPORTED);
}

Status data_folder_prepare(const Host *host, const AppRecord *app, Diagnostics *diags)
{
    TRY(data_folder_check(host, app, diags));
    return app->data.is_seen ? STATUS_OK
                             : folder_make_private(data_path(host, app).text, NULL, diags);
}
