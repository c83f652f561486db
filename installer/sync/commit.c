/* Commits a plan, and then syncs the stack. A plan that only takes access away may use the disk
 * reserve, so that it works on a full disk. */
#include "installer/sync/sync.h"

#include "installer/change/change.h"
#include "installer/change/consent.h"
#include "installer/store/disk_reserve.h"

static bool only_takes_away(const Plan *plan)
{
    bool adds = plan_changes_app(plan) && plan->action != ACTION_UNINSTALL;
    VEC_EACH (step, &plan->ruling.steps)
        adds |= !step->edit.before;
    return !adds && plan->action != ACTION_APPROVE;
}

/* A plan that records what the stack holds must not run during a sync, so it takes the sync's
 * lock. */
static Status apply_between_syncs(Plan *plan, Diagnostics *diags)
{
    SCOPED(LockFile) lock = {0};
    if (plan->observed.count)
        TRY(sync_lock(plan->host, &lock, diags));
    return plan_apply(plan, diags);
}

Status plan_commit(Plan *plan, Diagnostics *diags)
{
    if (plan->options.dry_run)
        return STATUS_OK;
    TRY(plan_check_consent(plan, diags));
    bool uses_reserve = only_takes_away(plan);
    if (uses_reserve)
        disk_reserve_release(plan->host);
    Status status = apply_between_syncs(plan, diags);
    if (status == STATUS_OK || plan->committed) {
        Status synced = sync_after_change(plan->host, diags);
        status = status == STATUS_OK ? synced : status;
    }
    if (uses_reserve || plan->committed)
        disk_reserve_restore(plan->host);
    return status;
}
