#include "installer/store/staging.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/walk.h"

Status stage_begin(Stage *stage, const AppLock *lock, int64_t number, Diagnostics *diags)
{
    const char *root = lock->host->root;
    *stage = (Stage){.lock = lock,
                     .number = number,
                     .path = store_generation_path(root, &lock->app, number),
                     .folder = -1};
    /* The marker must be durable first: a folder without one is never deleted. */
    FilePath marker = store_marker_path(root, &lock->app, number);
    SCOPED(Fd) fd = file_open_or_make(AT_FDCWD, marker.text, O_WRONLY, FILE_MODE);
    if (fd < 0)
        return io_failed(diags, "create", marker.text);
    TRY(file_sync(store_app_path(root, &lock->app).text, diags));
    if (mkdir(stage->path.text, FOLDER_MODE) ||
        (stage->folder = open(stage->path.text, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)) <
            0)
        return io_failed(diags, "create the folder", stage->path.text);
    return STATUS_OK;
}

Status stage_sync(const Stage *stage, Diagnostics *diags)
{
    return syncfs(stage->folder) ? io_failed(diags, "sync", stage->path.text) : STATUS_OK;
}

void stage_release(Stage *stage)
{
    if (!stage->lock)
        return;
    fd_close(&stage->folder);
    /* What cannot be deleted now keeps its marker, and recovery tries again. */
    SCOPED(Diagnostics) ignored = {0};
    if (!stage->kept && tree_remove(stage->path.text, &ignored) == STATUS_OK)
        unlink(store_marker_path(stage->lock->host->root, &stage->lock->app, stage->number).text);
}
