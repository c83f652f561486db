#include "installer/store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/layout.h"

/* The holder before us may have removed the folder that we were waiting on. */
static bool adopt(AppLock *lock, Fd *folder, const char *path)
{
    struct stat locked, named;
    if (fstat(*folder, &locked) || stat(path, &named) || locked.st_ino != named.st_ino)
        return false;
    lock->folder = *folder;
    *folder = -1;
    return true;
}

Status app_lock_take(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags)
{
    *lock = (AppLock){.host = host, .app = *app, .folder = -1};
    FilePath path = store_app_path(host->root, app);
    for (;;) {
        TRY(folder_make(path.text, &lock->made, diags));
        SCOPED(Fd) folder = open(path.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (folder < 0 && errno != ENOENT)
            return io_failed(diags, "open", path.text);
        if (folder < 0)
            continue;
        TRY(lock_take(folder, path.text, host_waiting(host), diags));
        if (adopt(lock, &folder, path.text))
            return STATUS_OK;
    }
}

bool app_lock_try(AppLock *lock, const Host *host, const Id *app)
{
    *lock = (AppLock){.host = host, .app = *app, .folder = -1};
    FilePath path = store_app_path(host->root, app);
    SCOPED(Fd) folder = open(path.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) == 0 && adopt(lock, &folder, path.text);
}

void app_lock_release(AppLock *lock)
{
    if (!lock->host || lock->folder < 0)
        return;
    FilePath path = store_app_path(lock->host->root, &lock->app);
    while (!lock->unsettled && rmdir(path.text) == 0 && --lock->made > 0)
        path = file_path_parent(path.text);
    fd_close(&lock->folder);
}
