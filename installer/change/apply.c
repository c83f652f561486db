/* Takes the steps that change.h lists. */
#include "installer/change/change.h"

#include "installer/change/consent.h"
#include "installer/change/recover.h"
#include "installer/service/unit.h"
#include "installer/store/cache.h"
#include "registry/objects.h"
#include "registry/rules.h"
#include "registry/stack_web.h"
#include "registry/trials.h"

/* A change to an app either puts it on trial, or ends any trial that it was on. */
static Status record_trial(const Plan *plan, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    if (plan->action == ACTION_UNDO)
        TRY(registry_restore_from_trial(registry, &plan->next.app, diags));
    return plan->trial_seconds
               ? registry_begin_trial(registry, &plan->installed, plan->trial_seconds, diags)
               : registry_end_trial(registry, &plan->next.app, diags);
}

static Status record_generations(const Plan *plan, const Inventory *inventory, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    const Id *app = &plan->next.app;
    const ActionTraits *action = &ACTIONS[plan->action];
    TRY(registry_set_role(registry, &plan->installed.current, action->current_becomes, diags));
    TRY(registry_set_role(registry, &plan->installed.previous, action->previous_becomes, diags));
    if (plan->action == ACTION_UNDO) {
        TRY(registry_set_role(registry, &plan->next, ROLE_CURRENT, diags));
        TRY(registry_set_role(registry, &plan->installed.trial.fallback_previous, ROLE_PREVIOUS,
                              diags));
    }
    if (action->current_becomes == ROLE_PREVIOUS)
        TRY(registry_shelve_rules(registry, app, diags));
    if (plan->action == ACTION_UNINSTALL || plan->action == ACTION_REPLACE)
        TRY(registry_remove_objects_of(registry, app, diags));
    if (plan->options.purge && plan->action == ACTION_UNINSTALL)
        TRY(registry_order_purge(registry, app, clock_now(), diags));
    if (plan->action == ACTION_UNINSTALL)
        return registry_remove_app(registry, app, diags);
    return plan_brings_files(plan)
               ? registry_add_generation(registry, &plan->next, inventory, diags)
               : STATUS_OK;
}

/* Records the work that the next sync must do. After an uninstall it clears the app's tables, which
 * also removes rules that the app itself put on the stack. */
static Status record_stack_work(const Plan *plan, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    const Generation *app = &plan->next;
    bool goes = plan->action == ACTION_UNINSTALL;
    if (goes && app->parts & 1U << PART_WEB)
        TRY(registry_note_web_part(registry, &(WebPart){app->app, app->version, .name = app->name},
                                   diags));
    if (plan_changes_app(plan))
        TRY(registry_note_stack_clear(registry, &app->app, goes, diags));
    return registry_note_stack_rules(registry, plan->observed.items, plan->observed.count, diags);
}

static const char *summarise(Plan *plan)
{
    const Generation *current = &plan->installed.current, *next = &plan->next;
    size_t count = plan_count_edits(plan);
    if (plan->fallback_requests)
        return arena_printf(&plan->arena, "%zu rule%s, and the requests of version %s", count,
                            plural(count), plan->installed.trial.fallback.version);
    if (!plan_changes_app(plan))
        return arena_printf(&plan->arena, "%zu rule%s", count, plural(count));
    if (plan->action == ACTION_UNDO)
        return arena_printf(&plan->arena, "%s %s, from %s, which failed to start", next->name,
                            next->version, current->version);
    if (current->number && plan->action != ACTION_UNINSTALL)
        return arena_printf(&plan->arena, "%s %s, %sfrom %s", next->name, next->version,
                            plan_is_downgrade(plan) ? "a downgrade " : "", current->version);
    return arena_printf(&plan->arena, "%s %s%s", next->name, next->version,
                        plan->options.purge ? ", with its data and logs" : "");
}

static Status commit_event(Plan *plan, const Edits *edits, SqlTransaction *writing,
                           Diagnostics *diags)
{
    if (!plan_changes_anything(plan))
        return sql_commit(writing, diags);
    Event event = {.action = ACTIONS[plan->action].name,
                   .app = plan->next.app,
                   .summary = summarise(plan),
                   .edits = *edits,
                   .forgives = plan->action == ACTION_APPROVE};
    NEED(event.summary);
    if (plan_changes_app(plan))
        event.signer = plan->next.signer;

    return host_commit(plan->host, writing, event, diags);
}

static Status write_change(Plan *plan, const Inventory *inventory, Edits *edits, Diagnostics *diags)
{
    TRY(plan_list_edits(plan, edits));
    if (plan_changes_app(plan)) {
        TRY(record_trial(plan, diags));
        TRY(record_generations(plan, inventory, diags));
    }
    if (plan->fallback_requests)
        TRY(registry_revoke_in_trial(plan->host->registry, &plan->next.app, diags));
    return record_stack_work(plan, diags);
}

Status plan_rehearse(Plan *plan, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    Edits edits = {0};
    TRY(host_write(plan->host, &writing, diags));
    TRY(plan_refresh(plan, diags));
    if (plan->action == ACTION_NONE)
        return STATUS_OK;
    if (plan_brings_files(plan))
        plan->next.number = plan_next_number(plan);
    TRY(write_change(plan, &(Inventory){0}, &edits, diags));
    return commit_event(plan, &edits, &writing, diags);
}

/* The only commit point. If another process has changed the registry since the plan was made, the
 * plan is drafted again and passes the consent gate again, inside this transaction. */
static Status record_change(Plan *plan, Staging *staging, const Inventory *inventory,
                            Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(observer_notify(&plan->host->observer, ACTIVITY_READING, 0, 0));
    TRY(host_write(plan->host, &writing, diags));
    TRY(plan_refresh(plan, diags));
    TRY(plan_check_consent(plan, diags));
    if (plan->action == ACTION_NONE)
        return STATUS_OK;
    Edits edits = {0};
    TRY(write_change(plan, inventory, &edits, diags));
    /* A commit that reports failure may still have reached the disk, so from here on only
     * recovery, which asks the registry, may delete the files. */
    staging->kept = true;
    TRY(commit_event(plan, &edits, &writing, diags));
    plan->committed = true;
    return STATUS_OK;
}

/* Keeps the service on the generation that is current before the change. An uninstall needs no pin,
 * and an undo is made under that of its upgrade. */
static Status hold_service(const Plan *plan, Pin *pin, Diagnostics *diags)
{
    int64_t number = plan->installed.current.number;
    return number && plan->action != ACTION_UNINSTALL && plan->action != ACTION_UNDO
               ? pin_set(pin, number, diags)
               : STATUS_OK;
}

void warn_untried(const Generation *generation, Diagnostics *diags)
{
    WARN(diags, CODE_NOT_RUNNING, NOWHERE,
         "the service of `%s` has stopped meanwhile, so version %s was not tried" HELP
         "start it with `decapp start` or `decapp run`",
         generation->name, generation->version);
}

/* Puts the new generation on trial if it is going to be started, or if it takes the place of one
 * that was still on trial. A supervisor may have come or gone while the files were staged. */
static Status decide_on_trial(Plan *plan, Pin *pin, Diagnostics *diags)
{
    bool had_supervisor = pin->has_supervisor;
    if (!pin->file.file.held || plan->action == ACTION_UNDO)
        return STATUS_OK;
    TRY(pin_set(pin, pin->has_paused ? 0 : plan->installed.current.number, diags));
    if (had_supervisor && !pin->has_supervisor && pin->was_killed)
        return FAIL(diags, CODE_START_FAILED, NOWHERE,
                    "the `decapp run` of `%s` was killed, so the new version cannot be tried" HELP
                    "nothing was installed; try again",
                    plan->next.name);
    if (had_supervisor && !pin->has_supervisor)
        warn_untried(&plan->next, diags);
    /* A rollback during a trial returns to the very version that an undo would. */
    bool is_fallback = plan->next.number == plan->installed.trial.fallback.number;
    bool will_run = pin->has_supervisor || plan->options.starts || plan->installed.trial.seconds;
    if (will_run && generation_has_service(&plan->next) && !plan->options.no_rollback &&
        !is_fallback)
        plan->trial_seconds = plan->host->config.trial_seconds;
    return STATUS_OK;
}

/* The app is gone whatever happens here, and a unit that stays ends quietly, so a failure is only a
 * warning. */
static void remove_unit(const Plan *plan, Diagnostics *diags)
{
    FixedText unit = unit_name(plan->host, &plan->next.app);
    if (unit_exists(unit.text))
        unit_remove(unit.text, AS_WARNINGS(diags));
}

static Status change_app(Plan *plan, Pin *pin, Diagnostics *diags)
{
    if (!pin->lock.file.held)
        TRY(app_lock_take(&pin->lock, plan->host, &plan->next.app, diags));
    TRY(store_reconcile(plan->host, &pin->lock, diags));
    TRY(plan_refresh(plan, diags));
    TRY(plan_check_consent(plan, diags));
    if (plan->action == ACTION_NONE)
        return STATUS_OK;
    TRY(hold_service(plan, pin, diags));

    SCOPED(Staging) staging = {0};
    Inventory inventory = {0};
    if (plan_brings_files(plan))
        TRY(stage_files(plan, pin, &staging, &inventory, diags));
    TRY(decide_on_trial(plan, pin, diags));
    TRY(record_change(plan, &staging, &inventory, diags));
    pin->lock.has_committed = true;
    return store_reconcile(plan->host, &pin->lock, diags);
}

Status plan_apply(Plan *plan, Pin *pin, Diagnostics *diags)
{
    TRY(plan_check_consent(plan, diags));
    /* Rules alone take no app's lock, so a revocation never waits for an install. */
    if (!plan_changes_app(plan))
        return record_change(plan, &(Staging){0}, NULL, diags);
    Status status = change_app(plan, pin, diags);
    if (plan->committed && plan->action == ACTION_UNINSTALL)
        remove_unit(plan, diags);
    if (status != STATUS_OK && !plan->committed && pin->lock.file.held) {
        cache_reconcile(&pin->lock, &plan->installed, UNREPORTED);
    }
    if (status != STATUS_OK && !plan->committed && plan->ran_commands &&
        plan->installed.current.number) {
        status = diag_conclude(diags, status);
        diag_add_help(
            diags,
            "the install commands may have changed the app's data folder, which is not put back");
    }
    if (status != STATUS_OK && plan->committed)
        WARN(diags, CODE_IO, NOWHERE,
             "the change is recorded and its rules are in force, but its folders are not in order "
             "yet" HELP "run `decapp verify` to finish it");
    return status;
}
