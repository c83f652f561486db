/* An app's lock, which whoever changes its folders holds. It ends with the process. */
#pragma once

#include "installer/host/host.h"

/* Zero is no lock. */
typedef struct {
    const Host *host;
    Id app;
    LockFile file;
    int folders_made;    /* folders that were made for it */
    bool has_committed;  /* so what is left to settle is its holder's own change */
    bool needs_recovery; /* the folder stays even if empty, since that is how recovery finds the app
                          */
} AppLock;

/* Waits for the lock, and makes the app's folder in the store if need be. */
Status app_lock_take(AppLock *lock, const Host *host, const Id *app, Diagnostics *diags);

/* Takes the lock only if the folder exists and nobody holds it. */
bool app_lock_try(AppLock *lock, const Host *host, const Id *app);

/* Whether surely nobody holds it. A user who cannot take it can still tell. */
bool app_lock_is_free(const Host *host, const Id *app);

/* Removes the app's folder if it is empty, and then any above it that were made for it. */
void app_lock_release(AppLock *lock);
DEFINE_SCOPED(AppLock, app_lock_release)
