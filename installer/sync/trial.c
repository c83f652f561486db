/* Watches a service that has just been started, and undoes its upgrade if it fails. This is beside
 * the sync because an undo must reach the stack before the old version starts again. */
#include "installer/sync/sync.h"

#include <inttypes.h>

#include "installer/change/recover.h"
#include "installer/store/disk_reserve.h"
#include "registry/trials.h"

/* These are warnings so that they also reach the log of a `decapp run` that undoes an upgrade. */
static void warn_of_pending_rules(const Plan *undo, Diagnostics *diags)
{
    VEC_EACH (step, &undo->ruling.steps) {
        const Rule *rule = step->edit.after;
        if (step->verdict == VERDICT_SUSPENDED)
            WARN(diags, CODE_LEFT_PENDING, NOWHERE,
                 "rule %" PRId64 ", on `%.*s` of %s, is pending after the undo: rules were changed "
                 "during the trial, and it would now allow more than the undo may give back" HELP
                 "approve it if you agree to that" FOR_CLI "; `decapp approve %s %" PRId64
                 " --dry-run` shows what it opens",
                 rule->id, STR_BRIEF(rule->subject), id_text(&rule->app).text,
                 id_text(&rule->declarer).text, rule->id);
    }
}

static Status undo_upgrade(Host *host, Pin *pin, TrialResult *result, Plan *undo,
                           Diagnostics *diags)
{
    TRY(plan_undo(undo, host, &pin->lock.app, diags));
    Status status = plan_apply(undo, pin, diags);
    if (!undo->committed)
        return status;
    *result = TRIAL_UNDONE;
    warn_of_pending_rules(undo, diags);
    return status_worse(status, sync_after_change(undo, diags));
}

static Status accept(Host *host, const AppRecord *app, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(host, &writing, diags));
    TRY(registry_end_trial(host->registry, &app->current.app, diags));
    TRY(sql_commit(&writing, diags));
    return sync_after_trial(host, app);
}

Status trial_finish(Host *host, Pin *pin, int64_t generation, TrialResult *result, Plan *undo,
                    Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    TRY(host_read_app(host, &arena, &pin->lock.app, &record, diags));
    if (record.trial.seconds && record.current.number == generation) {
        disk_reserve_release(host); /* the new version may have filled the disk */
        Status status = *result == TRIAL_FAILED ? undo_upgrade(host, pin, result, undo, diags)
                                                : accept(host, &record, diags);
        disk_reserve_restore(host);
        TRY(status);
    }
    return store_reconcile(host, &pin->lock, diags);
}

/* Watches the current generation for the trial time. If that is interrupted, the supervisor goes on
 * alone, and the error says so. */
static Status watch(Host *host, Pin *pin, const AppRecord *app, WatchResult *watched, Buf *why,
                    Diagnostics *diags)
{
    const Generation *current = &app->current;
    Status status =
        pin_watch(pin, current->number, host->config.trial_seconds, watched, why, diags);
    if (status != STATUS_CANCELLED)
        return status;
    status = diag_conclude(diags, status);
    FixedText help =
        app->trial.seconds
            ? fixed_text(
                  "the trial of version %s goes on, and if it fails, its `decapp run` returns "
                  "to version %s",
                  current->version, app->trial.fallback.version)
            : fixed_text("version %s is installed, and `decapp show` says whether it runs",
                         current->version);
    diag_add_help(diags, help.text);
    return status;
}

Status service_resume(Host *host, Pin *pin, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) why = {0};
    AppRecord record;
    TRY(host_read_app(host, &arena, &pin->lock.app, &record, diags));
    WatchResult watched = SERVICE_UNTRIED;
    if (pin->has_supervisor)
        TRY(watch(host, pin, &record, &watched, &why, diags));
    if (watched == SERVICE_LASTED) {
        diag_add_help(diags,
                      fixed_text("version %s is running again", record.current.version).text);
        return STATUS_OK;
    }
    diag_add_help(diags, "nothing is running now");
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
    const char *help = "this version stays installed; `decapp run` shows all its output, and "
                       "`decapp rollback` returns to the previous version, if there is one";
    FixedText undone = fixed_text(
        "the earlier files, rules and approvals are back%s; the data folder is not put back, and "
        "has whatever this version wrote",
        diag_find(diags, CODE_LEFT_PENDING) ? ", except for the rules that are left pending" : "");
    return FAIL(diags, CODE_START_FAILED, NOWHERE, "`%s` %s failed to start: %s" HELP "%s",
                failed->name, failed->version, buf_str(why).data,
                result == TRIAL_UNDONE ? undone.text : help);
}

Status trial_run(Host *host, Pin *pin, TrialResult *result, Plan *undo, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) why = {0};
    AppRecord record;
    WatchResult watched;
    TRY(host_read_app(host, &arena, &pin->lock.app, &record, diags));
    TRY(watch(host, pin, &record, &watched, &why, diags));
    if (watched == SERVICE_UNTRIED)
        warn_untried(&record.current, diags);
    else
        *result = watched == SERVICE_LASTED ? TRIAL_PASSED : TRIAL_FAILED;
    Status finished = trial_finish(host, pin, record.current.number, result, undo, diags);
    if (watched != SERVICE_FAILED)
        return finished;
    Status failed = report_failure(&record.current, *result, &why, diags);
    if (*result == TRIAL_UNDONE)
        TRY(service_resume(host, pin, diags));
    return status_worse(failed, finished);
}
