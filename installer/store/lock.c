#include "installer/store/lock.h"

#include <unistd.h>

#include "installer/host/paths.h"

static FilePath lock_path(const Host *host, const Id *app)
{
    return file_path("%s/lock", store_app_path(host->root, app).text);
}

Status app_lock_take(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags)
{
    *lock = (AppLock){.host = host, .app = *app};
    return lock_file_take(&lock->file, lock_path(host, app).text, &lock->folders_made,
                          host_lock_wait(host), diags);
}

bool app_lock_try(AppLock *lock, const Host *host, const Id *app)
{
    *lock = (AppLock){.host = host, .app = *app};
    return lock_file_try(&lock->file, lock_path(host, app).text);
}

bool app_lock_is_free(const Host *host, const Id *app)
{
    return file_is_absent(lock_path(host, app).text);
}

void app_lock_release(AppLock *lock)
{
    if (!lock->file.held)
        return;
    lock_file_release(&lock->file);
    FilePath path = store_app_path(lock->host->root, &lock->app);
    while (!lock->needs_recovery && rmdir(path.text) == 0 && --lock->folders_made > 0)
        path = file_path_parent(path.text);
}
