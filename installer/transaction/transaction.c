/* The order of a change's steps, from the lock to the end of the trial.
 *
 *   1. Import the stack's dumps, if the plan says so. That is a small transaction of its own.
 *   2. Take the app's lock, and finish whatever an interrupted command has left.
 *   3. If the registry has changed, make the plan again, and check it against the one shown. Then
 *      record the app as unfinished, so that any command recovers it if this one is interrupted.
 *   4. Pin the app's service to the generation that it is running.
 *   5. Stage: unpack into a new generation's folder, pause the service and save its data (data.c),
 *      run the install commands, and sync the disk. If that or the next step fails, put the data
 *      back.
 *   6. In one SQLite transaction, check the edits of rules again and record the plan. This is the
 *      only commit point.
 *   7. Publish: switch the links, put back any data that the commit has made due, and delete
 *      what is no longer needed.
 *   8. Sync the stack.
 *   9. Move the service to the new generation, and watch it. If it fails, undo the change, which is
 *      steps 2 to 8 of another request.
 *
 * A change of rules alone takes only steps 6 and 8, and no app's lock. So a revocation never waits
 * for an install. docs/architecture.md lists the locks, and what a kill at each point leads to.
 *
 * Each function here calls those above it, so read from transaction_run, at the end. */
#include "installer/transaction/transaction.h"

#include "installer/change/record.h"
#include "installer/service/state.h"
#include "installer/stack/app_manager_dirs.h"
#include "installer/store/cache.h"
#include "installer/store/data_folder.h"
#include "installer/store/disk_reserve.h"
#include "installer/store/unfinished.h"
#include "installer/sync/import.h"
#include "installer/sync/sync.h"
#include "installer/transaction/recover.h"

/* Step 6. */
static Status commit(Transaction *t, Staging *staging, const Prepared *prepared)
{
    SCOPED(SqlTransaction) writing = {0};
    const Plan *plan = &t->outcome->plan;
    TRY(observer_notify(&t->host->observer, ACTIVITY_READING, 0, 0));
    TRY(host_write(t->host, &writing, t->diags));
    TRY(plan_edits_again(t));
    if (plan->action == ACTION_NONE)
        return STATUS_OK;
    TRY(plan_record(t->host, plan, prepared, t->diags));
    /* A commit that reports failure may still have reached the disk, so from here on only
     * recovery, which asks the registry, may delete the files. */
    staging->kept = true;
    TRY(sql_commit(&writing, t->diags));
    t->outcome->committed = !t->outcome->is_dry_run;
    return STATUS_OK;
}

static Status commit_without_files(Transaction *t)
{
    return commit(t, &(Staging){0}, &(Prepared){0});
}

/* The dumps are read under the sync's lock. Otherwise a rule that a sync removed between the
 * reading and the commit would be imported again. */
Status transaction_import(Transaction *t)
{
    SCOPED(LockFile) lock = {0};
    if (!t->host->is_rehearsing)
        TRY(lock_file_take(&lock, sync_lock_path(t->host).text, NULL, host_lock_wait(t->host),
                           t->diags));
    t->outcome->plan.revision = NO_REVISION; /* the dumps change without the registry */
    TRY(plan_again(t));
    TRY(commit_without_files(t));
    import_warn_of_suspended(t->request, &t->outcome->plan, t->diags);
    return STATUS_OK;
}

/* Step 1. Nothing may prevent an uninstall, so there a failure is only a warning. */
static Status import_first(Transaction *t)
{
    Plan *plan = &t->outcome->plan;
    bool must_go_on = plan->action == ACTION_UNINSTALL;
    Request request;
    Outcome outcome = {0};
    if (!plan->imports_first)
        return STATUS_OK;
    TRY(import_before(t->host, t->arena, plan, &request));
    Status status = transaction_import(&(Transaction){t->host, t->arena, &outcome,
                                                      must_go_on ? AS_WARNINGS(t->diags) : t->diags,
                                                      .request = &request});
    plan->imported = status == STATUS_OK ? outcome.plan.ruling : (Ruling){0};
    if (status != STATUS_OK && t->request->review == PLAN_SEEN)
        t->shown = NULL; /* any plan that could be shown would again assume the import */
    return must_go_on ? status_if_fatal(status) : status;
}

/* Steps 4 to 6. */
static Status stage_and_commit(Transaction *t)
{
    const Plan *plan = &t->outcome->plan;
    /* An uninstall needs no pin, and an undo is made under that of its upgrade. */
    bool moves_service = plan->installed.current.number && plan->action != ACTION_UNINSTALL &&
                         plan->action != ACTION_UNDO;
    if (moves_service) {
        TRY(data_folder_prepare(t->host, &plan->installed, t->diags));
        TRY(pin_set(t->pin, plan->installed.current.number, t->diags));
        service_note_data_folder(t->host, &plan->installed, UNREPORTED);
    }

    SCOPED(Staging) staging = {0}; /* deleted on return, unless the commit keeps it */
    Prepared prepared = {0};
    if (plan_brings_files(plan))
        TRY(stage_files(t, &staging, &prepared));
    if (!plan_runs_commands(plan)) /* as late as can be, since the service is down from here on */
        TRY(data_save(t->host, t->pin, plan, &prepared, t->diags));
    if (moves_service)
        TRY(trial_choose_seconds(t, &prepared.trial_seconds));
    /* This comes before the commit, so that recovery finds the places of the links free. */
    if (plan->leftovers_go_to)
        TRY(app_manager_dirs_move_aside(t->host->root, &plan->next.app, t->diags));
    Status status = commit(t, &staging, &prepared);
    t->pin->lock.needs_recovery |= staging.kept;
    return status;
}

/* For when that has failed after the install commands of an upgrade began. */
static void undo_commands(Transaction *t)
{
    const Plan *plan = &t->outcome->plan;
    FixedText failure = fixed_text(
        "%s %s, from %s, %s", plan->next.name, plan->next.version, plan->installed.current.version,
        diag_find(t->diags, CODE_SCRIPT_FAILED) ? "whose install command failed"
                                                : "which did not get past its install commands");
    data_put_back(t->host, &t->pin->lock, failure.text, &t->outcome->data, AS_WARNINGS(t->diags));
    diag_add_help(t->diags, t->outcome->data.is_restored
                                ? data_return_text(&t->outcome->data).text
                                : "the install commands may have changed the app's data folder, "
                                  "which is not put back");
}

/* For when that has failed with `status`. Recovery tries again whatever fails here. */
static Status abandon(Transaction *t, Status status)
{
    const Plan *plan = &t->outcome->plan;
    AppLock *lock = &t->pin->lock;
    lock->needs_recovery |= cache_reconcile(lock, &plan->installed, UNREPORTED) != STATUS_OK;
    if (t->outcome->ran_commands && plan->installed.current.number) {
        status = diag_conclude(t->diags, status);
        undo_commands(t);
    }
    if (plan->data.saving == SAVING_PLANNED)
        recover_app(t->host, lock, UNREPORTED);
    return status;
}

/* Step 7. It is the recovery that would also finish the change after a crash. But a service that is
 * paused must not wait for deletions, so then those are left to step 9. */
static Status publish(Transaction *t)
{
    AppLock *lock = &t->pin->lock;
    Status status = recover_links(t->host, lock, t->diags);
    if (status == STATUS_OK)
        status = data_put_back(t->host, lock, NULL, &t->outcome->data, t->diags);
    if (status == STATUS_OK && !(t->pin->has_paused && t->pin->has_supervisor))
        status = recover_app(t->host, lock, t->diags);
    if (status != STATUS_OK)
        WARN(t->diags, CODE_IO, NOWHERE,
             "the change is recorded and its rules are in force, but its folders are not in order "
             "yet" HELP "run `decapp verify` to finish it");
    return status;
}

/* Step 8. */
static Status sync_stack(Transaction *t)
{
    return sync_after_change(t->host, &t->outcome->plan, t->diags);
}

/* Steps 7 and 8 of an uninstall. It may take long for the service to stop and for a purge, so the
 * removals go to the stack before that. A service can add rules until it has stopped, so the stack
 * is synced again afterwards. */
static Status finish_uninstall(Transaction *t)
{
    const Id *app = &t->request->app;
    FixedText unit = unit_name(t->host, app);
    bool was_in_use = app_is_in_use(t->host, app);
    /* Its supervisor stops when the links go. If this fails, so does `publish`, and says why. */
    recover_links(t->host, &t->pin->lock, UNREPORTED);
    Status synced = sync_stack(t);
    Status status = publish(t);
    if (drop_in_exists(unit.text)) /* one that stays ends quietly */
        unit_remove(unit.text, AS_WARNINGS(t->diags));
    pin_release(t->pin);
    if (was_in_use && synced == STATUS_OK)
        synced = sync_stack(t);
    return status == STATUS_OK ? synced : status;
}

/* An adoption's links take the place of app-manager's folders. This also finishes one that was
 * interrupted after its commit. */
static Status finish_adoption(Transaction *t)
{
    TRY(app_manager_dirs_move_aside(t->host->root, &t->request->app, t->diags));
    return recover_app(t->host, &t->pin->lock, t->diags);
}

/* Steps 2 to 8. */
static Status change_app(Transaction *t)
{
    AppLock *lock = &t->pin->lock;
    bool had_lock = lock->file.held;
    if (!had_lock)
        TRY(app_lock_take(lock, t->host, &t->request->app, t->diags));
    TRY(recover_app(t->host, lock, t->diags));
    TRY(plan_again(t));
    TRY(unfinished_record(t->host, &lock->app, t->diags));
    Status status = t->outcome->plan.action == ACTION_NONE ? STATUS_OK : stage_and_commit(t);
    if (status != STATUS_OK)
        return abandon(t, status);

    lock->has_committed = t->outcome->committed;
    if (t->outcome->plan.action == ACTION_UNINSTALL)
        return finish_uninstall(t);
    if (t->outcome->committed)
        status = publish(t);
    if (status == STATUS_OK && t->request->action == ACTION_ADOPT)
        status = finish_adoption(t);
    if (!had_lock && !t->pin->has_supervisor) /* then nobody need wait for the sync */
        pin_release(t->pin);
    Status synced = sync_stack(t);
    return status == STATUS_OK ? synced : status;
}

/* Steps 6 and 8. */
static Status change_rules(Transaction *t)
{
    TRY(t->request->action == ACTION_IMPORT ? transaction_import(t) : commit_without_files(t));
    return sync_stack(t);
}

/* The undo reaches the stack before the old version starts again. */
static Status undo_upgrade(Transaction *t, int64_t generation)
{
    Request request = {ACTION_UNDO, t->pin->lock.app, .generation = generation};
    Outcome outcome = {.plan.revision = NO_REVISION}; /* so that step 3 makes its first plan */
    Status status = change_app(
        &(Transaction){t->host, t->arena, &outcome, t->diags, t->pin, .request = &request});
    if (!outcome.committed)
        return status;
    t->outcome->trial = TRIAL_UNDONE;
    t->outcome->undo = outcome.plan;
    t->outcome->data = outcome.data;
    trial_warn_of_pending_rules(t);
    return status;
}

Status transaction_end_trial(Transaction *t, int64_t generation)
{
    AppRecord app;
    TRY(host_read_app(t->host, t->arena, &t->pin->lock.app, &app, t->diags));
    if (app.trial.seconds && app.current.number == generation) {
        disk_reserve_release(t->host); /* the new version may have filled the disk */
        unfinished_record(t->host, &t->pin->lock.app, UNREPORTED);
        t->pin->lock.needs_recovery = true;
        Status status =
            t->outcome->trial == TRIAL_FAILED ? undo_upgrade(t, generation) : trial_accept(t, &app);
        disk_reserve_restore(t->host);
        TRY(status);
    }
    return recover_app(t->host, &t->pin->lock, t->diags);
}

Status transaction_try_service(Transaction *t)
{
    SCOPED(Buf) why = {0};
    AppRecord app;
    TRY(host_read_app(t->host, t->arena, &t->pin->lock.app, &app, t->diags));
    TRY(trial_watch(t, &app, &why));
    bool has_failed = t->outcome->trial == TRIAL_FAILED;
    Status ended = transaction_end_trial(t, app.current.number);
    if (!has_failed)
        return ended;
    Status failed = trial_report_failure(t, &app.current, &why);
    if (t->outcome->trial == TRIAL_UNDONE)
        TRY(trial_resume_service(t));
    return status_worse(failed, ended);
}

/* Step 9. Until now the service has stayed where it was, so that the new version finds its rules in
 * force from its first request. */
static Status move_service(Transaction *t)
{
    const Generation *next = &t->outcome->plan.next;
    if (generation_has_service(next) && t->host->config.trial_seconds)
        return transaction_try_service(t);
    if (!generation_has_service(next))
        WARN(t->diags, CODE_NOT_RUNNING, NOWHERE,
             "`%s` %s has no service, so the one that was running is stopped" HELP
             "if that is a mistake, run `decapp rollback` and start it again",
             next->name, next->version);
    SCOPED(Buf) why = {0};
    WatchResult ignored;
    service_forget_failure(t->host, &next->app, clock_now()); /* it needs no trial */
    TRY(pin_watch(t->pin, next->number, 0, &ignored, &why, t->diags));
    return recover_app(t->host, &t->pin->lock, t->diags);
}

/* Steps 1 to 9. */
static Status take_steps(Transaction *t)
{
    TRY(import_first(t));
    if (!plan_changes_app(&t->outcome->plan))
        return change_rules(t);
    Status status = change_app(t);
    /* If the data could not be put back, the supervisor tries again once we are gone. */
    if (t->outcome->committed && t->outcome->plan.data.restored && !t->outcome->data.is_restored)
        return status;
    if (t->pin->has_supervisor && t->outcome->committed)
        return status_worse(status, move_service(t));
    if (t->pin->has_supervisor && t->pin->has_paused && !status_is_fatal(status))
        return status_worse(status, trial_resume_service(t));
    return status;
}

/* Such a change may use the disk reserve, so that it works on a full disk. */
static bool only_takes_away(const Plan *plan)
{
    bool adds = plan_changes_app(plan) && plan->action != ACTION_UNINSTALL;
    VEC_EACH (step, &plan->ruling.steps)
        adds |= !step->edit.before;
    return !adds && plan->action != ACTION_APPROVE;
}

static Status rehearse(Transaction *t)
{
    TRY(import_first(t));
    return commit_without_files(t);
}

Status transaction_run(Host *host, Arena *arena, const Request *request, const Plan *plan,
                       Outcome *outcome, Diagnostics *diags)
{
    SCOPED(Pin) pin = {0};
    Transaction t = {host, arena, outcome, diags, &pin, request, request->review ? plan : NULL};
    *outcome = (Outcome){.plan = *plan, .is_dry_run = request->options.dry_run};
    if (outcome->is_dry_run)
        return host->is_rehearsing ? rehearse(&t) : STATUS_OK;
    TRY(check_consent(&t));

    bool uses_reserve = only_takes_away(plan);
    if (uses_reserve)
        disk_reserve_release(host);
    Status status = take_steps(&t);
    if (uses_reserve || outcome->committed)
        disk_reserve_restore(host);
    return outcome->is_outdated ? STATUS_OK : status;
}
