#include "installer/store/lock.h"

#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/store/unfinished.h"

static FilePath lock_path(const Host *host, const Id *app)
{
    return file_path("%s/lock", store_app_path(host->root, app).text);
}

static FilePath root_lock_path(const Host *host)
{
    return file_path("%s/pause.lock", host->root);
}

Status root_lock_take(LockFile *lock, const Host *host, Diagnostics *diags)
{
    return lock_file_take(lock, root_lock_path(host).text, NULL, host_lock_wait(host), diags);
}

Status app_lock_take_for_pause(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags)
{
    *lock = (AppLock){.host = host, .app = *app};
    unfinished_record_if_new(host, app);
    Status status = lock_file_take(&lock->file, lock_path(host, app).text, &lock->folders_made,
                                   host_lock_wait(host), diags);
    if (status != STATUS_OK)
        unfinished_forget_if_gone(host, app);
    return status;
}

/* It looks for the root's lock only once the app has a folder. So either it sees a pause, or that
 * sees the app. */
Status app_lock_take(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags)
{
    for (;;) {
        SCOPED(LockFile) root = {0};
        TRY(app_lock_take_for_pause(lock, host, app, diags));
        if (!file_exists(root_lock_path(host).text))
            return STATUS_OK;
        app_lock_release(lock);
        TRY(root_lock_take(&root, host, diags));
    }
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
    FilePath path = store_app_path(lock->host->root, &lock->app);
    bool is_installed = file_exists(file_path("%s/current", path.text).text);
    bool is_finished = !lock->needs_recovery && (lock->is_recovered || lock->folders_made > 0);
    if (is_installed && is_finished)
        unfinished_forget(lock->host, &lock->app);
    lock_file_release(&lock->file);
    /* An app that is not installed stays on record until its folder is gone too. */
    if (is_installed || !is_finished || rmdir(path.text))
        return;
    unfinished_forget_if_gone(lock->host, &lock->app);
    do
        path = file_path_parent(path.text);
    while (--lock->folders_made > 0 && rmdir(path.text) == 0);
}
