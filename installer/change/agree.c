/* What someone has agreed to, which must outlast the plan being made anew. */
#include <stdlib.h>

#include "installer/change/plan.h"

/* Identifies one thing that needs consent, so that it is known again in a plan made anew. */
static uint64_t hash_of_ask(const Rule *rule, uint64_t extent)
{
    const Id ids[] = {rule->app, rule->zone, rule->dec_id};
    uint64_t hash = str_hash((Str){(const char *)ids, sizeof ids},
                             extent << 32 | rule->access << 8 | rule->kind << 4 | rule->category);
    return str_hash(rule->subject, hash);
}

/* The plan's asks are numbered through its steps, then its widenings; false if `at` is no ask. */
static bool ask_at(const RulePlan *rules, size_t at, uint64_t *hash)
{
    if (at >= rules->steps.count) {
        const Change *change = &rules->widened.items[at - rules->steps.count];
        *hash = hash_of_ask(change_rule(change), change->reach << 1);
        return true;
    }
    const Step *step = &rules->steps.items[at];
    if (step->verdict == VERDICT_ASK)
        *hash = hash_of_ask(step->edit.after, step->overrides != NULL);
    return step->verdict == VERDICT_ASK;
}

static int compare_hashes(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

bool plan_needs_consent(const Plan *plan)
{
    uint64_t hash;
    for (size_t at = 0;
         !plan->options.yes && at < plan->rules.steps.count + plan->rules.widened.count; at++)
        if (ask_at(&plan->rules, at, &hash) &&
            (!plan->agreed.count ||
             !bsearch(&hash, plan->agreed.items, plan->agreed.count, sizeof hash, compare_hashes)))
            return true;
    return false;
}

static Status take_answer(Plan *plan, Answer answer, Diagnostics *diags)
{
    if (answer == ANSWER_DEFER && plan->rules.asks) {
        plan->options.defer = true;
        plan->revision = PLAN_IS_STALE;
        return plan_refresh(plan, diags);
    }
    if (answer != ANSWER_YES)
        return FAIL(diags, CODE_CONSENT, NOWHERE, "consent was refused, so nothing was changed");
    uint64_t hash;
    for (size_t at = 0; at < plan->rules.steps.count + plan->rules.widened.count; at++)
        if (ask_at(&plan->rules, at, &hash))
            TRY(VEC_PUSH(&plan->arena, &plan->agreed, hash));
    VEC_SORT(&plan->agreed, compare_hashes);
    return STATUS_OK;
}

Status plan_agree(Plan *plan, Asker asker, Diagnostics *diags)
{
    while (plan_needs_consent(plan)) {
        Answer answer = ANSWER_NO;
        TRY(asker.ask(asker.context, plan, &answer));
        TRY(take_answer(plan, answer, diags));
    }
    return STATUS_OK;
}
