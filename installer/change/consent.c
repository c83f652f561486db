#include "installer/change/consent.h"

#include <inttypes.h>
#include <stdlib.h>

/* Identifies one item that needs consent, so that it is recognised if the plan is drafted again. */
static uint64_t hash_of_item(const Rule *rule, uint64_t extent)
{
    const Id ids[] = {rule->app, rule->zone, rule->dec_id};
    uint64_t hash = str_hash((Str){(const char *)ids, sizeof ids},
                             extent << 32 | rule->access << 8 | rule->kind << 4 | rule->category);
    return str_hash(rule->subject, hash);
}

/* Whether item `at` needs consent, and if so its hash. The items are the steps, followed by the
 * widenings. */
static bool item_needs_consent(const Ruling *rules, size_t at, uint64_t *hash)
{
    if (at >= rules->steps.count) {
        const Widening *widening = &rules->widened.items[at - rules->steps.count];
        *hash = hash_of_item(change_rule(widening->change), widening->change->reach << 1);
        return widening->asks;
    }
    const Step *step = &rules->steps.items[at];
    if (step->verdict == VERDICT_ASK)
        *hash = hash_of_item(step->edit.after, step->overrides != NULL);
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
         !plan->options.yes && at < plan->ruling.steps.count + plan->ruling.widened.count; at++)
        if (item_needs_consent(&plan->ruling, at, &hash) &&
            (!plan->consented.count || !bsearch(&hash, plan->consented.items, plan->consented.count,
                                                sizeof hash, compare_hashes)))
            return true;
    return false;
}

static Status refuse_revocation(const Ruling *ruling, Diagnostics *diags)
{
    const Widening *widening = ruling->widened.items;
    while (!widening->asks && widening + 1 < ruling->widened.items + ruling->widened.count)
        widening++;
    const Change *change = widening->change;
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "rule %" PRId64 " holds access back: without it, %s could %s `%.*s`" HELP
                "nothing was changed" FOR_CLI "; pass --yes to revoke it anyway",
                change->old_decider ? change->old_decider->id : 0,
                id_equal(&change->witness.from.app, &ID_ANONYMOUS)
                    ? "other apps"
                    : id_text(&change->witness.from.app).text,
                bits_in_words(change->witness.wanted), STR_ARG(change->witness.path));
}

Status plan_check_consent(const Plan *plan, Diagnostics *diags)
{
    if (!plan_needs_consent(plan))
        return STATUS_OK;
    if (plan->consented.count)
        return FAIL(
            diags, CODE_CONSENT, NOWHERE,
            "the rules changed meanwhile, and the plan now needs more consent than was given" HELP
            "nothing was changed; try again");
    if (plan->action == ACTION_REVOKE)
        return refuse_revocation(&plan->ruling, diags);
    if (plan->ruling.asked_widenings)
        return FAIL(diags, CODE_CONSENT, NOWHERE,
                    "this version opens the paths of `%s` wider, which needs consent" HELP
                    "nothing was changed" FOR_CLI "; if you agree to the plan, pass --yes",
                    plan->next.name);
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "`%s` asks for access to other apps' paths, which needs consent" HELP
                "nothing was changed" FOR_CLI
                "; pass --yes to agree, or --defer to go on without that access",
                plan->next.name);
}

static Status take_answer(Plan *plan, Answer answer, Diagnostics *diags)
{
    if (answer == ANSWER_DEFER && plan->ruling.asked_requests) {
        plan->options.defer = true;
        return plan_renew(plan, diags);
    }
    if (answer != ANSWER_YES)
        return FAIL(diags, CODE_CONSENT, NOWHERE,
                    "consent was refused, so nothing was changed" HELP
                    "if you change your mind, try again");
    uint64_t hash;
    for (size_t at = 0; at < plan->ruling.steps.count + plan->ruling.widened.count; at++)
        if (item_needs_consent(&plan->ruling, at, &hash))
            TRY(VEC_PUSH(&plan->arena, &plan->consented, hash));
    VEC_SORT(&plan->consented, compare_hashes);
    return STATUS_OK;
}

Status plan_ask_consent(Plan *plan, ConsentPrompt prompt, Diagnostics *diags)
{
    while (plan_needs_consent(plan)) {
        Answer answer = ANSWER_NO;
        TRY(prompt.ask(prompt.context, plan, &answer));
        TRY(take_answer(plan, answer, diags));
    }
    return STATUS_OK;
}
