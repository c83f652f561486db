/* Commits a plan, syncs the stack, and moves a running service to the new generation. A plan that
 * only takes access away may use the disk reserve, so that it works on a full disk. */
#include "installer/sync/sync.h"

#include "installer/change/change.h"
#include "installer/change/consent.h"
#include "installer/change/recover.h"
#include "installer/store/disk_reserve.h"
#include "installer/sync/import.h"

static bool only_takes_away(const Plan *plan)
{
    bool adds = plan_changes_app(plan) && plan->action != ACTION_UNINSTALL;
    VEC_EACH (step, &plan->ruling.steps)
        adds |= !step->edit.before;
    return !adds && plan->action != ACTION_APPROVE;
}

static Status import_between_syncs(Plan *import, Diagnostics *diags)
{
    SCOPED(LockFile) lock = {0};
    TRY(sync_lock(import->host, &lock, diags));
    return import_apply(import, diags);
}

static Status apply_with_import(Plan *plan, Pin *pin, Diagnostics *diags)
{
    const Plan *import = plan->import;
    if (plan->action == ACTION_IMPORT)
        return import_between_syncs(plan, diags);
    /* An uninstall does not wait for another process's sync just to find nothing again. */
    if (import && (plan->action != ACTION_UNINSTALL || import->ruling.steps.count ||
                   import->observed.count)) {
        SCOPED(Diagnostics) problems = {0};
        TRY(import_settle(plan, import_between_syncs(plan->import, &problems), &problems, diags));
    }
    return plan_apply(plan, pin, diags);
}

static Status rehearse(Plan *plan, Diagnostics *diags)
{
    if (plan->import)
        TRY(import_apply(plan->import, diags));
    return plan_rehearse(plan, diags);
}

/* Until now the service has stayed where it was, so that the new version finds its rules in force
 * from its first request. */
static Status move_service(Plan *plan, Pin *pin, Diagnostics *diags)
{
    Host *host = plan->host;
    const Generation *next = &plan->next;
    if (generation_has_service(next) && host->config.trial_seconds)
        return trial_run(host, pin, &plan->trial, plan->undo, diags);
    if (!generation_has_service(next))
        WARN(diags, CODE_NOT_RUNNING, NOWHERE,
             "`%s` %s has no service, so the one that was running is stopped" HELP
             "if that is a mistake, run `decapp rollback` and start it again",
             next->name, next->version);
    SCOPED(Buf) why = {0};
    WatchResult ignored;
    TRY(pin_watch(pin, next->number, 0, &ignored, &why, diags));
    return store_reconcile(host, &pin->lock, diags);
}

Status plan_commit(Plan *plan, Diagnostics *diags)
{
    if (plan->options.dry_run)
        return plan->host->is_rehearsing ? rehearse(plan, diags) : STATUS_OK;
    TRY(plan_check_consent(plan, diags));
    NEED(plan->undo = NEW(&plan->arena, Plan));
    bool uses_reserve = only_takes_away(plan);
    if (uses_reserve)
        disk_reserve_release(plan->host);
    SCOPED(Pin) pin = {0};
    Status status = apply_with_import(plan, &pin, diags);
    if (!pin.has_supervisor) /* then nobody need wait for the sync */
        pin_release(&pin);
    if (status == STATUS_OK || plan->committed) {
        Status synced = sync_after_change(plan, diags);
        status = status == STATUS_OK ? synced : status;
    }
    if (pin.has_supervisor && plan->committed)
        status = status_worse(status, move_service(plan, &pin, diags));
    else if (pin.has_supervisor && pin.has_paused && !status_is_fatal(status))
        status = status_worse(status, service_resume(plan->host, &pin, diags));
    if (uses_reserve || plan->committed)
        disk_reserve_restore(plan->host);
    return status;
}
