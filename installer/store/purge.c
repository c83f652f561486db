#include "installer/store/purge.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "installer/system/walk.h"

typedef struct {
    Buf list;        /* the fingerprint of each entry to delete, sorted once it is complete */
    int64_t before;  /* if this is not 0, only what was there at this time is listed */
    size_t top_size; /* of the path of the folder that is being walked */
    size_t kept;     /* files that were not listed */
    bool found_mount;
} Purge;

static void purge_release(Purge *purge)
{
    buf_release(&purge->list);
}
DEFINE_SCOPED(Purge, purge_release)

static FilePath list_path(const char *root, const Id *app)
{
    return file_path("%s/purge", store_app_path(root, app).text);
}

static int64_t nanoseconds(struct statx_timestamp time)
{
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

/* Identifies an entry as it is now. A file's change time shows any write, move or restore. It also
 * changes when another hard link to the file is deleted, so such a file is known by its
 * modification time and its folder. A folder is known by its path alone, as only an empty one is
 * deleted. */
static uint64_t fingerprint(const Purge *purge, const Visit *visit, bool has_hard_links)
{
    const struct statx *info = &visit->info;
    const uint64_t facts[] = {
        info->stx_ino, (uint64_t)nanoseconds(has_hard_links ? info->stx_mtime : info->stx_ctime),
        has_hard_links && visit->parent ? visit->parent->info.stx_ino : 0};
    return str_hash((Str){(const char *)facts, S_ISDIR(info->stx_mode) ? 0 : sizeof facts},
                    str_hash(str_of(visit->path + purge->top_size), 0));
}

static int compare_fingerprints(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(uint64_t));
}

static bool is_listed(const Purge *purge, uint64_t print)
{
    return purge->list.size && bsearch(&print, purge->list.data, purge->list.size / sizeof print,
                                       sizeof print, compare_fingerprints);
}

/* Whether the entry, or a folder that it came with, may have arrived after `time`. */
static bool is_newer(const Visit *visit, int64_t time)
{
    for (; visit->parent; visit = visit->parent)
        if (nanoseconds(visit->info.stx_ctime) > time)
            return true;
    return false;
}

/* The same for the app's folder itself and the two above it. A new entry also changes a folder, so
 * one counts as moved into place only if its parent has changed too. */
static bool is_top_newer(FilePath path, int64_t time)
{
    bool is_child_changed = false;
    for (int level = 0; level <= 3; level++, path = file_path_parent(path.text)) {
        struct stat info;
        bool is_changed = stat(path.text, &info) == 0 &&
                          info.st_ctim.tv_sec * INT64_C(1000000000) + info.st_ctim.tv_nsec > time;
        if (is_changed && is_child_changed)
            return true;
        is_child_changed = is_changed;
    }
    return false;
}

static Status list_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    Purge *purge = context;
    uint64_t print = fingerprint(purge, visit, visit->info.stx_nlink > 1);
    purge->found_mount |= visit->is_mount;
    if (!purge->before || !is_newer(visit, purge->before))
        buf_add(&purge->list, (Str){(const char *)&print, sizeof print});
    return buf_status(&purge->list);
}

static Status walk_folder(Purge *purge, FilePath folder, Visitor *visit, Diagnostics *diags)
{
    purge->top_size = strlen(folder.text);
    return tree_walk(folder.text, visit, purge, diags);
}

static Status make_list(Purge *purge, const char *root, const Id *app, Diagnostics *diags)
{
    Status status = STATUS_OK;
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT && !status_is_fatal(status); kind++) {
        FilePath folder = persistent_path(root, kind, app);
        if (!purge->before || !is_top_newer(folder, purge->before))
            status = status_worse(status, walk_folder(purge, folder, list_entry, diags));
    }
    if (purge->list.size)
        qsort(purge->list.data, purge->list.size / sizeof(uint64_t), sizeof(uint64_t),
              compare_fingerprints);
    return status;
}

static Status delete_if_listed(void *context, const Visit *visit, Diagnostics *diags)
{
    Purge *purge = context;
    char target[PATH_MAX] = "";
    if (visit_is_inner_mount(visit))
        WARN(diags, CODE_DATA_KEPT, NOWHERE,
             "%s is a mount, so what it holds was not deleted" HELP
             "empty it yourself if it is the app's",
             visit->path);
    if (visit->is_mount)
        return STATUS_OK;
    if (!is_listed(purge, fingerprint(purge, visit, false)) &&
        !is_listed(purge, fingerprint(purge, visit, true))) {
        purge->kept += !S_ISDIR(visit->info.stx_mode);
        return STATUS_OK;
    }
    if (!visit->parent && readlink(visit->path, target, sizeof target - 1) > 0)
        WARN(diags, CODE_DATA_KEPT, NOWHERE,
             "%s is a link, so what is in %s was not deleted" HELP
             "delete that yourself if it is the app's",
             visit->path, target);
    return visit_delete(visit) || errno == ENOTEMPTY || (!visit->parent && errno == EBUSY)
               ? STATUS_OK
               : io_failed(diags, "delete", visit->path);
}

static Status delete_listed(Purge *purge, const char *root, const Id *app, Diagnostics *diags)
{
    Status status = STATUS_OK;
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT && !status_is_fatal(status); kind++) {
        FilePath folder = persistent_path(root, kind, app);
        FixedText broken = file_describe_broken_link(file_path_parent(folder.text).text);
        if (broken.text[0])
            WARN(diags, CODE_DATA_KEPT, NOWHERE,
                 "%s, so nothing there was deleted" HELP
                 "mount that disk, then purge the app's data again" FOR_CLI
                 " with `decapp uninstall %s --purge`",
                 broken.text, id_text(app).text);
        purge->kept = 0;
        status = status_worse(status, walk_folder(purge, folder, delete_if_listed, diags));
        if (purge->kept)
            WARN(diags, CODE_DATA_KEPT, NOWHERE,
                 "the purge left %zu file%s in %s that may have arrived after it began" HELP
                 "to delete them too, purge the app's data again" FOR_CLI
                 " with `decapp uninstall %s --purge`",
                 purge->kept, plural(purge->kept), folder.text, id_text(app).text);
    }
    return status;
}

Status purge_now(const char *root, const Id *app, Diagnostics *diags)
{
    SCOPED(Purge) purge = {0};
    TRY(make_list(&purge, root, app, diags));
    /* A purge must also work on a disk that is too full for the list. */
    if (file_replace(list_path(root, app).text, buf_str(&purge.list), UNREPORTED) == STATUS_OK)
        file_sync(store_app_path(root, app).text, UNREPORTED);
    return delete_listed(&purge, root, app, diags);
}

static Status recover_list(Purge *purge, const char *root, const Id *app, Diagnostics *diags)
{
    if (file_exists(list_path(root, app).text))
        return file_read(list_path(root, app).text, SIZE_MAX, &purge->list, diags);
    Status status = make_list(purge, root, app, diags);
    /* A registry of format 1 has no time for a purge, and never marked a purge as done if it met a
     * mount. If there is a mount, that purge has already run, so all that is there now is newer. */
    if (!purge->before && purge->found_mount)
        buf_clear(&purge->list);
    return status;
}

Status purge_resume(const char *root, const Id *app, int64_t purge_time, Diagnostics *diags)
{
    SCOPED(Purge) purge = {.before = purge_time};
    Status status = recover_list(&purge, root, app, AS_WARNINGS(diags));
    if (!status_is_fatal(status))
        status = delete_listed(&purge, root, app, AS_WARNINGS(diags));
    return status_if_fatal(status);
}

Status purge_remove_list(const char *root, const Id *app, Diagnostics *diags)
{
    TRY(tree_remove(file_path("%s.new", list_path(root, app).text).text, diags));
    return tree_remove(list_path(root, app).text, diags);
}
