#include "installer/change/cautions.h"

#include "installer/change/planner.h"

static Status propose_approval(Draft *d)
{
    const Rule *rule = &d->request->rule, approved = rule_in_state(rule, STATE_ACTIVE);
    TRY(draft_read_record(d));
    return draft_propose(d, rule, &approved);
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
    SCOPED(Arena) scratch = {0};
    Request request = {ACTION_APPROVE, rule->declarer, .options.yes = true, .rule = *rule};
    Plan plan;
    TRY(plan_make(&(Planner){.propose = propose_approval},
                  (Draft){cache->host, &scratch, &request, &plan, .diags = diags}));
    cautions->policy_denies = policy_denies(cache->host, &plan.installed, rule);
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
