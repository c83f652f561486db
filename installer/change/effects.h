/* Recognises the effects of a plan after it has been drafted again.
 *
 * An effect is one thing that a plan tells a person: a rule that it adds or changes, access that it
 * opens, or a denial that it goes against. Each has a digest that does not depend on the rest of
 * the plan. So a later draft can be checked to do no more than an earlier one, while it may do
 * less. */
#pragma once

#include "installer/change/plan.h"

typedef enum { EFFECTS_ALL, EFFECTS_NEEDING_CONSENT } EffectChoice;

/* Appends their digests, and sorts the list. */
Status effects_list(const Plan *plan, EffectChoice choice, Arena *arena, Digests *list);

/* Whether such a list has each of them. */
bool effects_are_listed(const Plan *plan, EffectChoice choice, const Digests *list);
