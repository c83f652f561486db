#include "installer/library/plan_view.h"

#include "installer/change/consent.h"

static Status add_change(decapp_plan *view, const Rule *before, const Rule *after,
                         decapp_change change)
{
    TRY(bridge_rule(&view->arena, before, &change.before));
    TRY(bridge_rule(&view->arena, after, &change.after));
    return VEC_PUSH(&view->arena, &view->changes, change);
}

/* Lists first the grants that open the app's paths wider and so need consent, then every other
 * step. */
static Status add_changes(decapp_plan *view, const Ruling *ruling)
{
    SCOPED(Arena) scratch = {0};
    bool *listed = NEW_ARRAY(&scratch, bool, ruling->steps.count);
    NEED(listed);
    VEC_EACH (widening, &ruling->widened) {
        const Change *change = widening->change;
        if (!widening->asks)
            continue;
        listed[steps_find(&ruling->steps, change_rule(change)) - ruling->steps.items] = true;
        TRY(add_change(view, change->before, change->after,
                       (decapp_change){.needs_consent = true}));
    }
    VEC_EACH (step, &ruling->steps)
        if (!listed[step - ruling->steps.items] && (step_matters(step) || step->overrides))
            TRY(add_change(view, step->edit.before, step->edit.after,
                           (decapp_change){.needs_consent = step->verdict == VERDICT_ASK,
                                           .overrides_denial = step->overrides != NULL}));
    return STATUS_OK;
}

Status plan_view_fill(decapp_plan *view, const Plan *plan)
{
    const char *from = plan->installed.current.version;
    view->info = (decapp_plan_info){.action = ACTIONS[plan->action].name,
                                    .needs_consent = plan_needs_consent(plan),
                                    .downgrade = plan_is_downgrade(plan)};
    TRY(bridge_app(&view->arena, &plan->next, false, &view->info.app));
    if (from)
        NEED(view->info.from_version = arena_copy(&view->arena, str_of(from)));

    return add_changes(view, &plan->ruling);
}

const decapp_plan_info *decapp_plan_describe(const decapp_plan *plan)
{
    return plan ? &plan->info : NULL;
}

const decapp_change *decapp_plan_get(const decapp_plan *plan, size_t index)
{
    return plan && index < plan->changes.count ? &plan->changes.items[index] : NULL;
}

void decapp_plan_free(decapp_plan *plan)
{
    if (plan)
        arena_release(&plan->arena);
    free(plan);
}
