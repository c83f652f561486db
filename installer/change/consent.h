/* Tracks a person's consent to a plan. The consent gate (acl/consent) says what needs it. This
 * remembers the effects that were agreed to, so that the answer still holds if the plan is drafted
 * again, but covers nothing new. */
#pragma once

#include "installer/change/plan.h"

/* Whether someone must still be asked. */
bool plan_needs_consent(const Plan *plan);

/* Fails with `consent-needed` if so, with a message that says what it is needed for. It first
 * checks a plan that is held to what was shown (shown.h). */
Status plan_check_consent(const Plan *plan, Diagnostics *diags);

/* Fails with `consent-needed`, because the answer was no. */
Status consent_refused(Diagnostics *diags);

typedef enum { ANSWER_NO, ANSWER_YES, ANSWER_DEFER } Answer;

typedef struct {
    Status (*ask)(void *context, const Plan *plan, Answer *answer);
    void *context;
} ConsentPrompt;

/* Asks until nothing needs consent. Deferring changes the plan, whose wider grants may then still
 * need an answer. Fails with `consent-needed` after a refusal. */
Status plan_ask_consent(Plan *plan, ConsentPrompt prompt, Diagnostics *diags);
