/* Watches a service that has just been started, and undoes its upgrade if it fails. This is beside
 * the sync because an undo must reach the stack before the old version starts again. */
#include "installer/sync/sync.h"

#include "installer/store/disk_reserve.h"
#include "installer/store/recover.h"
#include "registry/trials.h"

static Status undo(Host *host, Pin *pin, TrialResult *result, Diagnostics *diags)
{
    SCOPED(Plan) plan = {0};
    TRY(plan_undo(&plan, host, &pin->lock.app, diags));
    disk_reserve_release(host); /* the new version may have filled the disk */
    Status status = plan_apply(&plan, pin, diags);
    if (plan.committed) {
        *result = TRIAL_UNDONE;
        status = status_worse(status, sync_after_change(&plan, diags));
    }
    disk_reserve_restore(host);
    return status;
}

static Status accept(Host *host, const AppRecord *app, Diagnostics *diags)
{
    SCOPED(Transaction) writing = {0};
    TRY(host_write(host, &writing, diags));
    TRY(registry_end_trial(host->registry, &app->current.app, diags));
    TRY(transaction_commit(&writing, diags));
    return sync_after_trial(host, app);
}

Status trial_finish(Host *host, Pin *pin, int64_t generation, TrialResult *result,
                    Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    TRY(host_read_app(host, &arena, &pin->lock.app, &record, diags));
    if (record.trial.seconds && record.current.number == generation)
        TRY(*result == TRIAL_FAILED ? undo(host, pin, result, diags)
                                    : accept(host, &record, diags));
    return store_reconcile(host, &pin->lock, diags);
}

Status service_resume(Host *host, Pin *pin, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) why = {0};
    AppRecord record;
    TRY(host_read_app(host, &arena, &pin->lock.app, &record, diags));
    WatchResult watched = SERVICE_UNTRIED;
    /* It has run before, so a second is enough to see whether it still can. */
    if (pin->has_supervisor)
        TRY(pin_watch(pin, record.current.number, SMALLER(host->config.trial_seconds, 1), &watched,
                      &why, diags));
    if (watched == SERVICE_LASTED) {
        diag_add_help(diags,
                      fixed_text("version %s is running again", record.current.version).text);
        return STATUS_OK;
    }
    WARN(diags, CODE_NOT_RUNNING, NOWHERE,
         "`%s` %s is installed, but is not running: %s" HELP
         "start it with `decapp start` or `decapp run`; a systemd unit also tries again by itself",
         record.current.name, record.current.version,
         why.size ? why.data : "its `decapp run` has ended");
    return STATUS_OK;
}

static Status report_failure(const Generation *failed, TrialResult result, const Buf *why,
                             Diagnostics *diags)
{
    return FAIL(diags, CODE_START_FAILED, NOWHERE, "`%s` %s failed to start: %s" HELP "%s",
                failed->name, failed->version, buf_str(why).data,
                result == TRIAL_UNDONE
                    ? "the earlier files, rules and approvals are back; the data folder is not put "
                      "back, and has whatever this version wrote"
                    : "this version stays installed; `decapp run` shows all its output, and "
                      "`decapp rollback` returns to the previous version, if there is one");
}

Status trial_run(Host *host, Pin *pin, const Generation *generation, TrialResult *result,
                 Diagnostics *diags)
{
    SCOPED(Buf) why = {0};
    WatchResult watched;
    /* If the watch is interrupted, the supervisor finishes the trial. */
    TRY(pin_watch(pin, generation->number, host->config.trial_seconds, &watched, &why, diags));
    if (watched == SERVICE_UNTRIED)
        warn_untried(generation, diags);
    else
        *result = watched == SERVICE_LASTED ? TRIAL_PASSED : TRIAL_FAILED;
    Status finished = trial_finish(host, pin, generation->number, result, diags);
    if (watched != SERVICE_FAILED)
        return finished;
    Status failed = report_failure(generation, *result, &why, diags);
    if (*result == TRIAL_UNDONE)
        TRY(service_resume(host, pin, diags));
    return status_worse(failed, finished);
}
