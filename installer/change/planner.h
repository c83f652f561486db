/* Makes a plan from a request. Nothing here writes.
 *
 * Each action has a planner, which works in two steps. The first examines the host, and may read
 * files and take long. The second proposes edits of rules, and reads only the registry. The consent
 * gate (acl/consent) then gives each rule its state, and says what a person must agree to.
 *
 * Only the second step and the gate are repeated inside the SQLite transaction that commits. So
 * nobody ever waits for SQLite's write lock while files are being read. */
#pragma once

#include "installer/change/plan.h"
#include "registry/rules.h"

/* A plan that is being made. */
typedef struct {
    Host *host;
    Arena *arena;
    const Request *request;
    Plan *plan;
    Diagnostics *diags;
    TrialChanges trial_changes; /* that an undo's planner leaves for the gate */
} Draft;

/* Both steps run inside a SQLite transaction. */
typedef struct {
    Status (*examine)(Draft *draft); /* or NULL; if it comes to ACTION_NONE, that is the plan */
    Status (*propose)(Draft *draft);
} Planner;

/* Fills `draft.plan`, in `draft.arena`. After a failure it is not a plan. */
Status plan_make(const Planner *planner, Draft draft);

/* The same, where `draft.plan` is a copy of an earlier plan: only its edits are made again. */
Status plan_remake_edits(const Planner *planner, Draft draft);

/* Adds a step that changes one rule, unless nothing would change. `before` is NULL to add a rule,
 * and `after` is NULL to remove one. It borrows `before`, and copies `after`. */
Status draft_propose(Draft *draft, const Rule *before, const Rule *after);

/* Adds the steps that replace the app's declared rules with these sorted ones. They must be in the
 * draft's arena, and become the plan's: the gate sets their states. */
Status draft_declare(Draft *draft, const Rules *declared);

/* Reads stored rules into the draft's arena. */
static inline Status draft_read_rules(Draft *draft, RuleScope scope, const Id *app, Rules *rules)
{
    return registry_rules(draft->host->registry, draft->arena, scope, app, rules, draft->diags);
}

/* Reads the app's record into the plan, or fails with `not-installed`. */
static inline Status draft_read_installed(Draft *draft)
{
    return host_installed_app(draft->host, draft->arena, &draft->request->app,
                              &draft->plan->installed, draft->diags);
}

/* The same, for an app that need not be installed. */
static inline Status draft_read_record(Draft *draft)
{
    return registry_app(draft->host->registry, draft->arena, &draft->request->app,
                        &draft->plan->installed, draft->diags);
}
