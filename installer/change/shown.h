/* Checks that a plan does no more than one that a person was shown.
 *
 * Between the showing and the commit, other processes may change the app or any rule, and the plan
 * is then made again. The new plan may do less, such as leave out a rule that was revoked
 * meanwhile. But it must be about the same files, run the same commands, save the data if that was
 * promised, and have no new effect.
 *
 * An effect is one thing that a plan tells a person: a rule that it puts in force, changes or
 * makes pending, access that it opens, or a denial that it goes against. Each has a digest
 * that does not depend on the rest of the plan. */
#pragma once

#include "installer/change/plan.h"

/* What the check needs of a plan. It borrows nothing, so the library can keep it for minutes. */
typedef struct {
    Id app;
    Digest installed; /* the app's current generation, or that it has none */
    Digest next;      /* the generation that will be current: its files, name, version and signer */
    Action action;
    ScriptMode scripts;
    bool saves_data;
    int64_t restored_copy, restored_time; /* of the data that a rollback puts back; or 0 */
    size_t asked_requests;
    VEC(Digest) effects; /* sorted */
} Shown;

/* Fills `shown` in `arena`. */
Status shown_record(Shown *shown, Arena *arena, const Plan *plan);

/* Fails with `plan-outdated` if the request's plan does more. */
Status shown_check(const Shown *shown, const Request *request, const Plan *plan,
                   Diagnostics *diags);

/* Whether the plan runs install commands in a way that differs from `shown`. */
static inline bool plan_runs_commands_unlike(const Plan *plan, ScriptMode shown)
{
    return plan_runs_commands(plan) && plan->scripts != shown;
}

/* Fails with `plan-outdated`, because the request's package is not what it was. */
Status refuse_changed_package(const Request *request, Diagnostics *diags);
