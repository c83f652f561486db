#include "installer/store/staging.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/walk.h"

Status staging_begin(Staging *staging, const AppLock *lock, int64_t number, Diagnostics *diags)
{
    const char *root = lock->host->root;
    *staging = (Staging){.lock = lock,
                         .number = number,
                         .path = store_generation_path(root, &lock->app, number),
                         .folder = -1};
    /* The marker must be durable first: a folder without one is never deleted. */
    FilePath marker = store_marker_path(root, &lock->app, number);
    SCOPED(Fd) fd = file_open_or_create(AT_FDCWD, marker.text, O_WRONLY, FILE_MODE);
    if (fd < 0)
        return io_failed(diags, "create", marker.text);
    TRY(file_sync(store_app_path(root, &lock->app).text, diags));
    if (mkdir(staging->path.text, FOLDER_MODE) ||
        (staging->folder =
             open(staging->path.text, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)) < 0)
        return io_failed(diags, "create the folder", staging->path.text);
    return STATUS_OK;
}

static Status sync_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)context;
    mode_t mode = visit->info.stx_mode;
    if (!S_ISREG(mode) && !S_ISDIR(mode))
        return STATUS_OK; /* a link is synced with its folder */
    SCOPED(Fd) fd = openat(visit->folder, visit->name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    bool was_opened_up = S_ISDIR(mode) && (mode & S_IRWXU) != S_IRWXU; /* by the walk */
    return fd < 0 || (was_opened_up && fchmod(fd, mode & ALLPERMS)) || fsync(fd)
               ? io_failed(diags, "sync", visit->path)
               : STATUS_OK;
}

/* On FUSE, syncfs succeeds without asking the program behind the mount to sync anything. So there,
 * each file and folder is synced, up to the root. */
Status staging_sync(const Staging *staging, Diagnostics *diags)
{
    struct statfs disk;
    if (fstatfs(staging->folder, &disk) == 0 && disk.f_type != FUSE_SUPER_MAGIC)
        return syncfs(staging->folder) ? io_failed(diags, "sync", staging->path.text) : STATUS_OK;
    TRY(tree_walk(staging->path.text, sync_entry, NULL, diags));
    FilePath app = file_path_parent(staging->path.text);
    TRY(file_sync(app.text, diags));
    TRY(file_sync(file_path_parent(app.text).text, diags));
    return file_sync(staging->lock->host->root, diags);
}

void staging_release(Staging *staging)
{
    if (!staging->lock)
        return;
    fd_close(&staging->folder);
    /* What cannot be deleted now keeps its marker, and recovery tries again. */
    if (!staging->kept && tree_remove(staging->path.text, UNREPORTED) == STATUS_OK)
        unlink(store_marker_path(staging->lock->host->root, &staging->lock->app, staging->number)
                   .text);
}
