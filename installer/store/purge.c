#include "installer/store/purge.h"

#include <errno.h>
#include <unistd.h>

#include "installer/system/walk.h"

typedef struct {
    int64_t spares_after; /* 0 to spare nothing */
    size_t spared;
} Purge;

static bool is_spared(const Purge *purge, const Visit *visit)
{
    struct statx_timestamp changed = visit->info.stx_ctime;
    return purge->spares_after && !S_ISDIR(visit->info.stx_mode) &&
           changed.tv_sec * 1000000000 + changed.tv_nsec > purge->spares_after;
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
    else if (is_spared(purge, visit))
        purge->spared++;
    else if (visit->is_top && readlink(visit->path, target, sizeof target - 1) > 0)
        WARN(diags, CODE_DATA_KEPT, NOWHERE,
             "%s is a link, so what is in %s was not deleted" HELP
             "delete that yourself if it is the app's",
             visit->path, target);
    if (visit->is_mount || is_spared(purge, visit) || visit_delete(visit) || errno == ENOTEMPTY ||
        (visit->is_top && errno == EBUSY))
        return STATUS_OK;
    return io_failed(diags, "delete", visit->path);
}

Status purge_now(const char *root, const Id *app, Diagnostics *diags)
{
    for (Kept kind = 0; kind < KEPT_COUNT; kind++)
        TRY(tree_walk(store_kept_path(root, kind, app).text, purge_entry, &(Purge){0}, diags));
    return STATUS_OK;
}

static Status note_mount(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    *(bool *)context |= visit->is_mount;
    return STATUS_OK;
}

/* Format 1 has no time for a purge, and kept one on record for ever if it met a mount. Such a purge
 * has run, so all that is there now came later. */
static Status guess_time(const char *root, const Id *app, int64_t *ordered, Diagnostics *diags)
{
    bool has_mount = false;
    for (Kept kind = 0; kind < KEPT_COUNT; kind++)
        TRY(tree_walk(store_kept_path(root, kind, app).text, note_mount, &has_mount, diags));
    *ordered = has_mount;
    return STATUS_OK;
}

Status purge_finish(const char *root, const Id *app, int64_t ordered, Diagnostics *diags)
{
    if (!ordered)
        TRY(guess_time(root, app, &ordered, diags));
    for (Kept kind = 0; kind < KEPT_COUNT; kind++) {
        SCOPED(Diagnostics) trouble = {0};
        FilePath folder = store_kept_path(root, kind, app);
        Purge purge = {.spares_after = ordered};
        Status status = tree_walk(folder.text, purge_entry, &purge, &trouble);
        diag_merge(diags, &trouble, SEVERITY_WARNING);
        if (status > STATUS_HOST)
            return status;
        if (purge.spared)
            WARN(diags, CODE_DATA_KEPT, NOWHERE,
                 "an interrupted purge left %zu newer file%s in %s" HELP
                 "to delete them too, run `decapp uninstall --purge` with the app's id",
                 purge.spared, plural(purge.spared), folder.text);
    }
    return STATUS_OK;
}
