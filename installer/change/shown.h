/* Holds a plan to what a person was shown earlier.
 *
 * A program that embeds the library shows a dry run's plan, and may wait minutes for an answer. In
 * that time it keeps no lock and no open file, only a Shown. To go ahead, it plans the same change
 * again and calls plan_hold_to. From then on each check of the plan's consent also compares it with
 * the Shown. The last such check is inside the transaction that commits. */
#pragma once

#include "installer/change/plan.h"

struct Shown {
    Id app;
    Digest installed; /* the app's current generation, or that it has none */
    Digest package;   /* its archive or its manifest */
    Digest next;      /* the generation that will be current: its files, name, version and signer */
    Action action;
    ScriptMode scripts;
    size_t asked_requests;
    Digests effects;
};

/* Fills `shown`, in `arena`, from a dry run's plan. */
Status shown_record(Shown *shown, Arena *arena, const Plan *plan, Diagnostics *diags);

/* Makes a dry run's plan into a real one, which can do what was shown and no more. It borrows the
 * list of effects. Fails with `plan-outdated`, and then nothing has been written. */
Status plan_hold_to(Plan *plan, const Shown *shown, Diagnostics *diags);

/* Fails with `plan-outdated` if the plan is held, and has come to differ from what was shown. */
Status plan_check_shown(const Plan *plan, Diagnostics *diags);

/* If the plan is held, takes its present effects as shown. That is for an answer which itself
 * changes them, as deferring does. */
Status plan_renew_shown(Plan *plan);
