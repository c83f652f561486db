/* Makes the CYFS stack match the registry.
 *
 * The registry holds the rules that should be in force, and also what it knows of the stack's own
 * copy. A sync sends the difference. plan.c works that out, order.c puts it in a safe order, and
 * rules.c sends it. Then apps.c publishes web parts and releases the addresses of removed apps.
 *
 * Each change is recorded as unsure before it is sent, and as done after the stack's reply. So a
 * sync can be stopped anywhere, and the next one repeats only what is unsure.
 *
 * One process at a time sends rules, and one at a time updates apps. These are two locks, so that a
 * revocation never waits for a web part. Nor does it wait behind a long list of other rules: the
 * process that is sending those plans again as soon as the registry changes.
 *
 * Others can change the stack's rules too. import.c finds that out from the stack's dump files. */
#pragma once

#include "installer/change/change.h"
#include "installer/host/host.h"
#include "installer/stack/client.h"
#include "installer/sync/plan.h"

/* Applies the plan's import and the plan, then syncs if the host has a stack. If the app's service
 * is running, it then moves that to the new generation, with trial_run. A dry run does none of
 * this, but in a rehearsal it is recorded, for the sake of the plans that follow. */
Status plan_commit(Plan *plan, Diagnostics *diags);

/* Has the supervisor start the app's current generation, and watches it for the trial time. If it
 * fails, this undoes its upgrade, if that is on trial, and fails with `start-failed`. `pin` holds
 * the app's lock. `undo` is an empty plan, which becomes that of any undo. The caller releases it.
 */
Status trial_run(Host *host, Pin *pin, TrialResult *result, Plan *undo, Diagnostics *diags);

/* If the generation is on trial, ends that trial. `result` says whether it passed or failed, and
 * becomes TRIAL_UNDONE once a failed upgrade is undone. Then deletes what is no longer needed. */
Status trial_finish(Host *host, Pin *pin, int64_t generation, TrialResult *result, Plan *undo,
                    Diagnostics *diags);

typedef struct {
    bool all, dry_run;
} SyncOptions;

/* What a sync has done, and what is still waiting. */
typedef struct {
    SyncPlan rules;
    size_t revocations; /* how many of those take access away */
    Ids apps;           /* whose web parts or addresses are out of date */
    size_t sent, apps_done;
} SyncReport;

static inline size_t sync_waiting(const SyncReport *report)
{
    return report->rules.clears.count + report->rules.requests.count;
}

/* Runs `decapp sync`. If the host has `stack_dumps`, it first imports them with the plan `import`,
 * which the caller releases. The report lives in `arena`. Fails with `stack`, or with `usage` if
 * the host configuration names no stack. */
Status stack_sync(Host *host, Arena *arena, SyncOptions options, Plan *import, SyncReport *report,
                  Diagnostics *diags);

/* Fills the report with what is waiting to be sent, or with `all` what `sync --all` would send. */
Status sync_find_waiting(Host *host, Arena *arena, bool all, SyncReport *report,
                         Diagnostics *diags);

/* Syncs after a plan's commit, if the host has a stack. It updates web parts only if the plan has
 * changed one, and a problem with them is only a warning. */
Status sync_after_change(const Plan *plan, Diagnostics *diags);

/* The id under which the stack serves the web part of the app's current version. It is unset if
 * there is no such part, or if that still waits to be published. */
Status sync_find_web_id(Host *host, const Id *app, Id *file_id, Diagnostics *diags);

/* The rest are for the files of this folder. */

static inline Status sync_lock(const Host *host, LockFile *lock, Diagnostics *diags)
{
    return lock_file_take(lock, file_path("%s/sync.lock", host->root).text, NULL,
                          host_lock_wait(host), diags);
}

/* Sends every waiting change but those of the `withdrawn` rules, and counts the accepted ones in
 * `sent`. A refused change is reported, and delays only the changes that depend on it. If the stack
 * gives no proper answer, this sets `is_unreachable`, leaves the reason in `stack->error`, and
 * returns STATUS_OK. */
Status sync_rules(Host *host, Stack *stack, const RuleRefs *withdrawn, size_t *sent,
                  bool *is_unreachable, Diagnostics *diags);

/* Appends each app whose web part or address is out of date on the stack. Call it in a
 * transaction. */
Status sync_apps_find(Host *host, Arena *arena, Ids *apps, Diagnostics *diags);

/* Updates those apps. A failure is reported with `severity`, and the next sync tries again. */
Status sync_apps(Host *host, Stack *stack, Severity severity, size_t *done, Diagnostics *diags);

/* Flushes the stack's cache of a web part whose version has just passed its trial. */
Status sync_after_trial(Host *host, const AppRecord *app);

/* After an error was reported: starts the old version again, and watches it for the trial time. It
 * adds to that error whether it runs, and if not, a warning says why. */
Status service_resume(Host *host, Pin *pin, Diagnostics *diags);
