#include "installer/change/cautions.h"

static Status draft_approval(Plan *plan, Diagnostics *diags)
{
    const Rule *rule = plan->input;
    const Rule approved = rule_in_state(rule, STATE_ACTIVE);
    TRY(registry_app(plan->host->registry, &plan->arena, &rule->declarer, &plan->installed, diags));
    return plan_propose(plan, rule, &approved);
}

static Status copy_rule(Arena *arena, const Rule *rule, Rule *copy)
{
    *copy = *rule;
    TRY(arena_keep(arena, &copy->subject));
    NEED(!rule->file || (copy->file = arena_copy(arena, str_of(rule->file))));
    NEED(!rule->approver || (copy->approver = arena_copy(arena, str_of(rule->approver))));
    return STATUS_OK;
}

static Status find_cautions(CautionCache *cache, const Rule *rule, Cautions *cautions,
                            Diagnostics *diags)
{
    SCOPED(Plan) plan = {.host = cache->host,
                         .options = {.dry_run = true, .yes = true},
                         .draft = draft_approval,
                         .input = rule,
                         .action = ACTION_APPROVE,
                         .next.app = rule->declarer};
    TRY(plan_make(&plan, diags));
    cautions->policy_denies = plan_defies_policy(&plan, rule);
    VEC_EACH (step, &plan.ruling.steps) {
        if (!step->overrides)
            continue;
        Override found;
        TRY(copy_rule(cache->arena, edit_rule(step->edit), &found.request));
        TRY(copy_rule(cache->arena, step->overrides, &found.denial));
        TRY(VEC_PUSH(cache->arena, &cautions->overrides, found));
    }
    return STATUS_OK;
}

Status cautions_of_approval(CautionCache *cache, const Rule *rule, const Cautions **cautions,
                            Diagnostics *diags)
{
    Str key = {(const char *)&rule->id, sizeof rule->id};
    if ((*cautions = map_find(&cache->by_rule, NULL, key)))
        return STATUS_OK;
    Cautions *found = NEW(cache->arena, Cautions);
    NEED(*cautions = found);
    found->key = key;
    TRY(arena_keep(cache->arena, &found->key));
    TRY(find_cautions(cache, rule, found, diags));
    return map_add(cache->arena, &cache->by_rule, NULL, found);
}
