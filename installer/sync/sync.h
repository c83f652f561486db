/* Brings the stack to the state that the registry wants. It can be stopped anywhere and run again.
 */
#pragma once

#include "installer/sync/plan.h"

typedef struct {
    bool all, dry_run;
} SyncOptions;

/* What is still to be done, and what was. */
typedef struct {
    SyncPlan rules;
    size_t revocations; /* among those */
    Ids apps;           /* whose web parts or addresses are out of date */
    size_t sent, apps_done;
} SyncReport;

static inline size_t sync_waiting(const SyncReport *report)
{
    return report->rules.clears.count + report->rules.requests.count;
}

/* The report is made in `arena`. Fails with `stack`, or with `usage` if the host has none. */
Status stack_sync(Host *host, Arena *arena, SyncOptions options, SyncReport *report,
                  Diagnostics *diags);

/* Syncs if the host has a stack. It reads no dumps, and trouble with a web part is only a warning.
 */
Status sync_after_change(Host *host, Diagnostics *diags);
