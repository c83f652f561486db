#include "installer/store/staging.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/walk.h"

Status staging_begin(Staging *staging, AppLock *lock, int64_t number, Diagnostics *diags)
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

void staging_release(Staging *staging)
{
    if (!staging->lock)
        return;
    fd_close(&staging->folder);
    /* What cannot be deleted now keeps its marker, and recovery tries again. */
    FilePath marker =
        store_marker_path(staging->lock->host->root, &staging->lock->app, staging->number);
    if (!staging->kept && (tree_remove(staging->path.text, UNREPORTED) != STATUS_OK ||
                           (unlink(marker.text) && file_exists(marker.text))))
        staging->lock->needs_recovery = true;
}
