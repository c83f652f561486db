#include "installer/change/consent.h"

#include <inttypes.h>

#include "installer/change/effects.h"
#include "installer/change/shown.h"

bool plan_needs_consent(const Plan *plan)
{
    return !plan->options.yes &&
           !effects_are_listed(plan, EFFECTS_NEEDING_CONSENT, &plan->consented);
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
    TRY(plan_check_shown(plan, diags));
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

Status consent_refused(Diagnostics *diags)
{
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "consent was refused, so nothing was changed" HELP
                "if you change your mind, try again");
}

static Status take_answer(Plan *plan, Answer answer, Diagnostics *diags)
{
    if (answer == ANSWER_DEFER && plan->ruling.asked_requests && !plan->options.defer) {
        plan->options.defer = true;
        TRY(plan_renew(plan, diags));
        return plan_renew_shown(plan);
    }
    if (answer == ANSWER_DEFER && plan->ruling.asked_widenings) /* these cannot wait */
        return plan_check_consent(plan, diags);
    if (answer != ANSWER_YES)
        return consent_refused(diags);
    return effects_list(plan, EFFECTS_NEEDING_CONSENT, &plan->arena, &plan->consented);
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
