/* Makes the CYFS stack match the registry.
 *
 * The registry holds the rules that should be in force, and also what it knows of the stack's own
 * copy. A sync sends the difference. plan.c works that out and puts it in a safe order, and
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

#include "installer/change/plan.h"
#include "installer/host/host.h"
#include "installer/stack/client.h"
#include "installer/sync/plan.h"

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

/* Sends all that is waiting, or with `all` every rule, and any web part that the stack has lost.
 * The report lives in `arena`. Fails with `stack`. */
Status sync_everything(Host *host, Arena *arena, bool all, SyncReport *report, Diagnostics *diags);

/* Fills the report with what is waiting to be sent. SYNC_CHANGES leaves out the apps. */
Status sync_find_waiting(Host *host, Arena *arena, SyncScope scope, SyncReport *report,
                         Diagnostics *diags);

/* Asks the stack about each published web part, since app-manager's Uninstall takes one away even
 * if the app is no longer its own. It adds the app of each that is gone to the report. Unless this
 * is a dry run, it also records that, and warns if the stack does not say. */
Status sync_find_lost_web_parts(Host *host, Arena *arena, bool dry_run, SyncReport *report,
                                Diagnostics *diags);

/* Syncs after a plan's commit, if the host has a stack. It updates web parts only if the plan has
 * changed one, and a problem with them is only a warning. If another process is syncing, this waits
 * only until that has sent the plan's changes. */
Status sync_after_change(Host *host, const Plan *plan, Diagnostics *diags);

/* The id under which the stack serves the web part of the app's current version. It is unset if
 * there is no such part, or if that still waits to be published. */
Status sync_find_web_id(Host *host, const Id *app, Id *file_id, Diagnostics *diags);

/* Flushes the stack's cache of a web part whose version has just passed its trial. */
Status sync_after_trial(Host *host, const AppRecord *app);

/* Whoever holds this lock is alone in sending rules to the stack, or in importing its dumps. */
static inline FilePath sync_lock_path(const Host *host)
{
    return file_path("%s/sync.lock", host->root);
}

/* The rest are for the files of this folder. */

/* Sends every waiting change but those of the `withdrawn` rules, and counts the accepted ones in
 * `sent`. A refused change is reported, and delays only the changes that depend on it. If the stack
 * gives no proper answer, this sets `is_unreachable`, leaves the reason in `stack->error`, and
 * returns STATUS_OK. */
Status sync_rules(Host *host, Stack *stack, SyncScope scope, const RuleRefs *withdrawn,
                  size_t *sent, bool *is_unreachable, Diagnostics *diags);

/* Appends each app whose web part or address is out of date on the stack. Call it in a
 * transaction. */
Status sync_apps_find(Host *host, Arena *arena, Ids *apps, Diagnostics *diags);

/* Whether this one is among them. */
Status sync_app_is_due(Host *host, const Id *app, bool *is_due, Diagnostics *diags);

/* Updates those apps. A failure is reported with `severity`, and the next sync tries again. */
Status sync_apps(Host *host, Stack *stack, Severity severity, size_t *done, Diagnostics *diags);
