#include "installer/change/record.h"

#include <time.h>

#include "registry/objects.h"
#include "registry/rules.h"
#include "registry/stack_apps.h"
#include "registry/trials.h"

/* A change to an app either puts it on trial, or ends any trial that it was on. */
static Status record_trial(Registry *registry, const Plan *plan, uint64_t seconds,
                           Diagnostics *diags)
{
    if (plan->action == ACTION_UNDO)
        TRY(registry_restore_from_trial(registry, &plan->next.app, diags));
    return seconds ? registry_begin_trial(registry, &plan->installed, seconds, diags)
                   : registry_end_trial(registry, &plan->next.app, diags);
}

static Status record_generations(Registry *registry, const Plan *plan, const NewFiles *files,
                                 Diagnostics *diags)
{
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
    if (plan->purges)
        TRY(registry_order_purge(registry, app, clock_now(), diags));
    if (plan->action == ACTION_UNINSTALL)
        return registry_remove_app(registry, &plan->next, diags);
    if (!plan_brings_files(plan))
        return STATUS_OK;
    Generation added = plan->next;
    added.digest = files->digest;
    return registry_add_generation(registry, &added, &files->inventory, diags);
}

Status record_set_aside(Registry *registry, const DataCopy *copy, const Generation *back,
                        Diagnostics *diags)
{
    DataCopy aside = {.role = COPY_SET_ASIDE,
                      .generation = back->number,
                      .version = back->version,
                      .time = time(NULL)};
    return registry_order_put_back(registry, &back->app, copy->number, aside, diags);
}

/* A trial that goes on from an earlier change keeps the copy that it began with. */
static Status record_data(Registry *registry, const Plan *plan, const Prepared *prepared,
                          Diagnostics *diags)
{
    const Id *app = &plan->next.app;
    const DataCopy *fallback = data_copy_with(&plan->installed.data, COPY_FOR_TRIAL);
    DataCopy saved = prepared->saved;
    saved.role = prepared->trial_seconds && !fallback ? COPY_FOR_TRIAL : COPY_SAVED;
    if (plan->action == ACTION_UNDO && fallback) {
        TRY(registry_retire_copies_after(registry, app, fallback->number, diags));
        TRY(record_set_aside(registry, fallback, &plan->next, diags));
    } else if (prepared->put_back) {
        TRY(registry_order_put_back(registry, app, prepared->put_back, saved, diags));
    } else if (saved.number) {
        TRY(registry_write_copy(registry, app, &saved, diags));
    }
    return registry_retire_copies(registry, app, diags);
}

/* Records the work that the next sync must do. After an uninstall it clears the app's tables, which
 * also removes rules that the app itself put on the stack. */
static Status record_stack_work(Registry *registry, const Plan *plan, Diagnostics *diags)
{
    const Generation *app = &plan->next;
    bool goes = plan->action == ACTION_UNINSTALL;
    if (goes && app->parts & 1U << PART_WEB)
        TRY(registry_note_web_part(registry, &(WebPart){app->app, app->version, .name = app->name},
                                   diags));
    if (plan_changes_app(plan))
        TRY(registry_note_stack_clear(registry, &app->app, goes, diags));
    return registry_note_stack_rules(registry, plan->observed.items, plan->observed.count, diags);
}

static const char *summarise(Arena *arena, const Plan *plan)
{
    const Generation *current = &plan->installed.current, *next = &plan->next;
    size_t count = plan_count_edits(plan);
    if (plan->fallback_requests)
        return arena_printf(arena, "%zu rule%s, and the requests of version %s", count,
                            plural(count), plan->installed.trial.fallback.version);
    if (!plan_changes_app(plan))
        return arena_printf(arena, "%zu rule%s", count, plural(count));
    if (plan->action == ACTION_UNDO)
        return arena_printf(arena, "%s %s, from %s, which failed to start", next->name,
                            next->version, current->version);
    if (current->number && plan->action != ACTION_UNINSTALL)
        return arena_printf(arena, "%s %s, %sfrom %s%s", next->name, next->version,
                            plan_is_downgrade(plan) ? "a downgrade " : "", current->version,
                            plan->data.restored ? ", with the data that it left" : "");
    return arena_printf(arena, "%s %s%s", next->name, next->version,
                        plan->purges ? ", with its data and logs" : "");
}

static Status record_event(Host *host, const Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Event event = {.action = ACTIONS[plan->action].name,
                   .app = plan->next.app,
                   .summary = summarise(&arena, plan),
                   .forgives = plan->action == ACTION_APPROVE};
    NEED(event.summary);
    if (plan_changes_app(plan))
        event.signer = plan->next.signer;
    VEC_EACH (step, &plan->ruling.steps)
        if (step->proposed || edit_matters(step->edit))
            TRY(VEC_PUSH(&arena, &event.edits, step->edit));
    return host_record(host, event, diags);
}

Status plan_record(Host *host, const Plan *plan, const Prepared *prepared, Diagnostics *diags)
{
    Registry *registry = host->registry;
    if (plan_changes_app(plan)) {
        TRY(record_trial(registry, plan, prepared->trial_seconds, diags));
        TRY(record_generations(registry, plan, &prepared->files, diags));
        TRY(record_data(registry, plan, prepared, diags));
    }
    if (plan->fallback_requests)
        TRY(registry_revoke_in_trial(registry, &plan->next.app, diags));
    TRY(record_stack_work(registry, plan, diags));
    return plan_changes_anything(plan) ? record_event(host, plan, diags) : STATUS_OK;
}
