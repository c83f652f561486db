/* The lock that lets one process at a time change what is known about the stack. */
#pragma once

#include "installer/host/host.h"

static inline Status sync_lock(const Host *host, LockFile *lock, Diagnostics *diags)
{
    return lock_file_take(lock, file_path("%s/sync.lock", host->root).text, NULL,
                          host_lock_wait(host), diags);
}
