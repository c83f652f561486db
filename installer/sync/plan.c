#include "installer/sync/plan.h"

#include "acl/model/rule.h"
#include "acl/selector/selector.h"
#include "registry/rules.h"

Status wanted_rules(Arena *arena, const Rules *rules, RuleRefs *wanted, Diagnostics *diags)
{
    TRY(rules_refer(arena, rules, wanted));
    VEC_EACH (rule, wanted) {
        /* Format 1 kept an id in base36 as it was written. */
        if ((*rule)->topic != TOPIC_SELECTOR || (*rule)->origin == ORIGIN_IMPORTED)
            continue;
        const Selector *selector;
        Rule *spelt = NEW(arena, Rule);
        NEED(spelt);
        *spelt = **rule;
        TRY(selector_parse(arena, spelt->subject, &selector, &spelt->subject, diags));
        *rule = spelt;
    }
    rules_keep_in_force(wanted);
    return STATUS_OK;
}

static Status find_clears(SyncPlan *plan, Host *host, Arena *arena, Diagnostics *diags)
{
    /* Selectors are cleared first, because they decide wherever no path rule does. sync/rules.c
     * relies on TOPIC_CONFIG being last. */
    static const Topic TABLES[] = {TOPIC_SELECTOR, TOPIC_PATH, TOPIC_LINK, TOPIC_CONFIG};
    Ids gone = {0}, relinked = {0};
    TRY(registry_stack_clears(host->registry, arena, &gone, diags));
    VEC_EACH (app, &gone)
        for (size_t i = 0; i < COUNT_OF(TABLES); i++)
            TRY(VEC_PUSH(arena, &plan->clears, (Clear){*app, TABLES[i]}));
    VEC_EACH (request, &plan->requests) {
        const Id *app = &request->rule->app;
        if (!request->removes || request->rule->topic != TOPIC_LINK || ids_contain(&gone, app) ||
            ids_contain(&relinked, app))
            continue;
        TRY(VEC_PUSH(arena, &relinked, *app));
        TRY(VEC_PUSH(arena, &plan->clears, (Clear){*app, TOPIC_LINK}));
    }
    return STATUS_OK;
}

static Status mark_all_unsure(SyncPlan *plan, Host *host, Arena *arena, const Rules *rules,
                              Diagnostics *diags)
{
    Rules revoked = {0};
    StackRules supposed = {0};
    TRY(registry_revocations(host->registry, arena, NULL, &revoked, diags));
    /* A revocation has only its key, which is all that a removal needs. Two apps may share one. */
    VEC_EACH (key, &revoked)
        if (key->topic == TOPIC_PATH && !rules_find(rules, key) &&
            (key == revoked.items || rule_compare(key - 1, key)))
            TRY(VEC_PUSH(arena, &supposed, (StackRule){*key, CERTAINTY_OFFERED}));
    /* If the stack has one of these, it is in force there. */
    VEC_EACH (rule, rules)
        if (rule->state != STATE_ACTIVE && rule->topic != TOPIC_CONFIG &&
            (rule == rules->items || rule_compare(rule - 1, rule)))
            TRY(VEC_PUSH(arena, &supposed,
                         (StackRule){rule_in_state(rule, STATE_ACTIVE), CERTAINTY_OFFERED}));
    VEC_EACH (known, &plan->known)
        if (known->certainty == CERTAINTY_HELD)
            known->certainty = CERTAINTY_UNSURE;
    StackRules recorded = plan->known;
    plan->known = (StackRules){0};
    VEC_EACH (known, &recorded)
        TRY(VEC_PUSH(arena, &plan->known, *known));
    VEC_EACH (guess, &supposed)
        if (!stack_rules_find(&recorded, &guess->rule) &&
            !rule_refs_find(&plan->wanted, &guess->rule))
            TRY(VEC_PUSH(arena, &plan->known, *guess));
    stack_rules_sort(&plan->known);
    return STATUS_OK;
}

Status sync_plan_make(SyncPlan *plan, Host *host, Arena *arena, bool all, const RuleRefs *refused,
                      Diagnostics *diags)
{
    Rules rules = {0};
    *plan = (SyncPlan){0};
    TRY(registry_rules(host->registry, arena, RULES_ALL, NULL, &rules, diags));
    TRY(registry_stack_rules(host->registry, arena, &plan->known, diags));
    TRY(wanted_rules(arena, &rules, &plan->wanted, diags));
    if (all)
        TRY(mark_all_unsure(plan, host, arena, &rules, diags));
    TRY(stack_order(arena, &plan->known, &plan->wanted, refused, &plan->requests, diags));
    return find_clears(plan, host, arena, diags);
}

static int compare_with_table(const void *known, const void *table)
{
    const Rule *rule = &((const StackRule *)known)->rule;
    const Clear *clear = table;
    int order = id_compare(&rule->app, &clear->app);
    return order ? order : COMPARE(rule->topic, clear->topic);
}

StackRules sync_plan_table(const SyncPlan *plan, const Clear *clear)
{
    const StackRules *known = &plan->known;
    size_t first = array_lower_bound(clear, known->items, known->count, sizeof(StackRule),
                                     compare_with_table),
           past = first;
    while (past < known->count && !compare_with_table(&known->items[past], clear))
        past++;
    return (StackRules){.items = past > first ? known->items + first : NULL, .count = past - first};
}

Status sync_plan_skip_cleared(SyncPlan *plan, Arena *arena, Diagnostics *diags)
{
    VEC_EACH (clear, &plan->clears) {
        StackRules table = sync_plan_table(plan, clear);
        VEC_EACH (known, &table)
            known->certainty = CERTAINTY_ABSENT;
    }
    StackRules left = {0};
    VEC_EACH (known, &plan->known)
        if (known->certainty != CERTAINTY_ABSENT)
            TRY(VEC_PUSH(arena, &left, *known));
    plan->requests = (StackRequests){0};
    return stack_order(arena, &left, &plan->wanted, &(RuleRefs){0}, &plan->requests, diags);
}
