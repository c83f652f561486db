/* What becomes of each rule when an app's declarations change, and what needs consent. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/host/host.h"

/* Why a rule does not simply keep the standing that it had. */
typedef enum {
    NEED_NONE,
    NEED_NEW,
    NEED_MORE_BITS,
    NEED_STILL_PENDING,
    NEED_UNCOVERED,
    NEED_COUNT
} Need;

/* What settled that. */
typedef enum {
    VERDICT_NONE, /* no consent is needed */
    VERDICT_ASK,  /* active if someone agrees to the plan */
    VERDICT_POLICY_APPROVED,
    VERDICT_POLICY_DENIED,
    VERDICT_DEFERRED,
    VERDICT_HELD, /* by an earlier revocation */
    VERDICT_COUNT,
} Verdict;

typedef struct {
    Edit edit;
    Need need;
    Verdict verdict;
    const Rule *overrides; /* a denial by the paths' owner that this request comes before */
} Step;

/* Whether someone who reads the plan should see it. */
static inline bool step_matters(const Step *step)
{
    return step->verdict != VERDICT_NONE || edit_matters(step->edit);
}

typedef struct {
    Id app;
    Rules *declared; /* sorted; their states are set */
    bool was_installed;
    bool replaces; /* another app had this id */
    bool removes;  /* an uninstall */
    bool id_pinned;
    bool defer;
} RuleRequest;

typedef struct {
    VEC(Step) steps; /* what the app declared or declares, then the other rules that go */
    bool same;       /* it declares just what it did */
    size_t asks;     /* steps whose verdict is VERDICT_ASK */
    Changes widened; /* how its own paths open wider than they were */
} RulePlan;

/* Plans in `arena` from the registry as it is. It belongs inside a transaction. */
Status rules_plan(Host *host, Arena *arena, const RuleRequest *request, RulePlan *plan,
                  Diagnostics *diags);
