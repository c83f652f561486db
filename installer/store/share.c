#include "installer/store/share.h"

#include <fcntl.h>
#include <unistd.h>

#include "installer/system/walk.h"

typedef struct {
    const Staging *staging;
    const Baseline *baseline;
    FilePath folder_path; /* of the last file's folder, in the generation */
    Fd folder;            /* the baseline's at that path; or -1 */
} Sharing;

static Fd open_baseline_folder(Sharing *sharing, const Visit *visit)
{
    FilePath path = file_path_parent(visit->path + strlen(sharing->staging->path.text));
    if (sharing->folder < 0 || strcmp(path.text, sharing->folder_path.text) != 0) {
        fd_close(&sharing->folder);
        sharing->folder_path = path;
        sharing->folder = folder_open_below(sharing->baseline->folder, str_of(path.text));
    }
    return sharing->folder;
}

/* `installed` has the visited file's size. */
static Status compare(const Sharing *sharing, const Visit *visit, Fd installed, bool *same)
{
    SCOPED(Fd) fd = openat(visit->folder, visit->name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    char block[64 * 1024];
    *same = fd >= 0;
    for (uint64_t at = 0; *same && at < visit->info.stx_size;) {
        TRY(observer_notify(&sharing->staging->lock->host->observer, ACTIVITY_READING, 0, 0));
        ssize_t got = read(fd, block, sizeof block);
        *same = got > 0 && file_has_bytes(installed, at, (Str){block, (size_t)got});
        at += (uint64_t)got;
    }
    return STATUS_OK;
}

/* A shared file has the installed one's time. But `make` and Python's bytecode depend on the times
 * that the install commands saw and left. Nothing in node_modules does, and npm gives new times to
 * all of it. */
static bool may_take_time_of(const Sharing *sharing, const Visit *visit, Fd installed)
{
    struct stat info;
    const struct statx_timestamp *time = &visit->info.stx_mtime;
    return strstr(visit->path + strlen(sharing->staging->path.text), "/node_modules/") ||
           (!fstat(installed, &info) && info.st_mtim.tv_sec == time->tv_sec &&
            info.st_mtim.tv_nsec == (long)time->tv_nsec);
}

static Status share_file(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    Sharing *sharing = context;
    const struct statx *info = &visit->info;
    if (!S_ISREG(info->stx_mode) || info->stx_uid != sharing->baseline->owner)
        return STATUS_OK;
    Fd folder = open_baseline_folder(sharing, visit);
    SCOPED(Fd) installed = baseline_open_file(sharing->baseline, folder, visit->name,
                                              info->stx_size, info->stx_mode & ALLPERMS);
    bool same = false;
    if (installed >= 0 && may_take_time_of(sharing, visit, installed))
        TRY(compare(sharing, visit, installed, &same));
    if (same)
        link_over(folder, visit->folder, visit->name, sharing->staging->folder);
    return STATUS_OK;
}

Status share_with_baseline(const Staging *staging, const Baseline *baseline, Diagnostics *diags)
{
    if (baseline->folder < 0)
        return STATUS_OK;
    Sharing sharing = {.staging = staging, .baseline = baseline, .folder = -1};
    Status status = tree_walk(staging->path.text, share_file, &sharing, diags);
    fd_close(&sharing.folder);
    return status;
}
