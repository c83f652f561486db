#include "installer/library/plan_view.h"

static Status add_change(decapp_plan *view, const Rule *before, const Rule *after,
                         decapp_change change)
{
    TRY(bridge_rule(&view->arena, before, &change.before));
    TRY(bridge_rule(&view->arena, after, &change.after));
    return VEC_PUSH(&view->arena, &view->changes, change);
}

static int compare_with_change(const void *rule, const void *change)
{
    return rule_compare(rule, change_rule(change));
}

Status plan_view_fill(decapp_plan *view, const Plan *plan)
{
    const char *from = plan->installed.current.version;
    view->info = (decapp_plan_info){.action = ACTION_NAMES[plan->action],
                                    .needs_consent = plan_needs_consent(plan)};
    TRY(bridge_app(&view->arena, &plan->next, &view->info.app));
    if (from)
        NEED(view->info.from_version = arena_copy(&view->arena, str_of(from)));

    const Changes *widened = &plan->rules.widened;
    VEC_EACH (change, widened)
        TRY(add_change(view, change->before, change->after,
                       (decapp_change){.needs_consent = true}));
    VEC_EACH (step, &plan->rules.steps) {
        bool listed =
            widened->count && bsearch(edit_rule(step->edit), widened->items, widened->count,
                                      sizeof(Change), compare_with_change);
        if (!listed && step_matters(step))
            TRY(add_change(view, step->edit.before, step->edit.after,
                           (decapp_change){.needs_consent = step->verdict == VERDICT_ASK,
                                           .overrides_denial = step->overrides != NULL}));
    }
    return STATUS_OK;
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
