#include "installer/store/purge.h"

#include <errno.h>
#include <unistd.h>

#include "installer/system/walk.h"

typedef struct {
    int64_t keeps_after; /* files changed after this time are kept; 0 keeps none */
    size_t kept;
} Purge;

static bool is_kept(const Purge *purge, const Visit *visit)
{
    struct statx_timestamp changed = visit->info.stx_ctime;
    return purge->keeps_after && !S_ISDIR(visit->info.stx_mode) &&
           changed.tv_sec * 1000000000 + changed.tv_nsec > purge->keeps_after;
}

static Status purge_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    Purge *purge = context;
    char target[PATH_MAX] = "";
    if (visit->is_mount && !visit->is_top)
        WARN(diags, CODE_DATA_KEPT, NOWHERE,
             "%s is a mount, so what it holds was not deleted" HELP
             "empty it yourself if it is the app's",
             visit->path);
    else if (is_kept(purge, visit))
        purge->kept++;
    else if (visit->is_top && readlink(visit->path, target, sizeof target - 1) > 0)
        WARN(diags, CODE_DATA_KEPT, NOWHERE,
             "%s is a link, so what is in %s was not deleted" HELP
             "delete that yourself if it is the app's",
             visit->path, target);
    if (visit->is_mount || is_kept(purge, visit) || visit_delete(visit) || errno == ENOTEMPTY ||
        (visit->is_top && errno == EBUSY))
        return STATUS_OK;
    return io_failed(diags, "delete", visit->path);
}

Status purge_now(const char *root, const Id *app, Diagnostics *diags)
{
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        TRY(tree_walk(persistent_path(root, kind, app).text, purge_entry, &(Purge){0}, diags));
    return STATUS_OK;
}

static Status note_mount(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    *(bool *)context |= visit->is_mount;
    return STATUS_OK;
}

/* A registry of format 1 has no time for a purge, and never marked a purge as done if it met a
 * mount. If there is a mount, that purge has already run, so every file that is there now is newer
 * and must be kept. */
static Status guess_time(const char *root, const Id *app, int64_t *purge_time, Diagnostics *diags)
{
    bool has_mount = false;
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        TRY(tree_walk(persistent_path(root, kind, app).text, note_mount, &has_mount, diags));
    *purge_time = has_mount;
    return STATUS_OK;
}

Status purge_resume(const char *root, const Id *app, int64_t purge_time, Diagnostics *diags)
{
    if (!purge_time)
        TRY(guess_time(root, app, &purge_time, diags));
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++) {
        SCOPED(Diagnostics) problems = {0};
        FilePath folder = persistent_path(root, kind, app);
        Purge purge = {.keeps_after = purge_time};
        Status status = tree_walk(folder.text, purge_entry, &purge, &problems);
        diag_merge(diags, &problems, SEVERITY_WARNING);
        if (status_is_fatal(status))
            return status;
        if (purge.kept)
            WARN(diags, CODE_DATA_KEPT, NOWHERE,
                 "an interrupted purge left %zu newer file%s in %s" HELP
                 "to delete them too, run `decapp uninstall --purge` with the app's id",
                 purge.kept, plural(purge.kept), folder.text);
    }
    return STATUS_OK;
}
