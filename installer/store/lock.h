/* The lock that a process must hold to change an app's folders. The kernel releases it if the
 * process dies. */
#pragma once

#include "installer/host/host.h"

/* Zero is no lock. */
typedef struct {
    const Host *host;
    Id app;
    LockFile file;
    int folders_made;    /* in order to hold the lock file */
    bool has_committed;  /* the holder's own change is being finished, not an interrupted one */
    bool is_recovered;   /* recovery has run under this lock */
    bool needs_recovery; /* keep its folder and its record (unfinished.h), so that recovery finds it
                          */
} AppLock;

/* Waits for the lock, and makes the app's folder in the store if need be. It also waits until
 * nobody has the root's lock. */
Status app_lock_take(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags);

/* For a pause of the whole root, which must also hold off apps that have no folder yet. Its holder
 * then takes the lock of each app that has one. */
Status root_lock_take(LockFile *lock, const Host *host, Diagnostics *diags);

/* The same as app_lock_take, whoever has the root's lock. */
Status app_lock_take_for_pause(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags);

/* Takes the lock only if the folder exists and nobody holds it. */
bool app_lock_try(AppLock *lock, const Host *host, const Id *app);

/* Whether it is certain that nobody holds the lock. This also works for a user who may not take
 * it. */
bool app_lock_is_free(const Host *host, const Id *app);

/* Releases the lock. If recovery has left nothing to do, the app is no longer recorded as
 * unfinished. Its folder is then removed if it is empty, with those that were made for the lock. */
void app_lock_release(AppLock *lock);
DEFINE_SCOPED(AppLock, app_lock_release)
