/* Makes the stack's tables match the registry. It can be stopped anywhere and run again. */
#pragma once

#include "installer/host/host.h"
#include "installer/stack/order.h"

typedef struct {
    bool all, dry_run;
} SyncOptions;

typedef struct {
    StackRequests requests; /* in order */
    size_t sent;
    size_t revocations; /* among those that were not */
} SyncReport;

/* The report is made in `arena`. Fails with `stack`, or with `usage` if the host has none. */
Status stack_sync(Host *host, Arena *arena, SyncOptions options, SyncReport *report,
                  Diagnostics *diags);

/* Syncs if the host has a stack. */
Status sync_after_change(Host *host, Diagnostics *diags);

/* Takes the lock that lets one process at a time change what is known about the stack. */
Status sync_lock(const Host *host, LockFile *lock, Diagnostics *diags);
