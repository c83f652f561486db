/* What becomes of one rule in a change, and why. */
#pragma once

#include "acl/decide/compare.h"

/* Why a rule needs consent, and cannot simply keep its state. */
typedef enum {
    NEED_NONE,
    NEED_NEW,
    NEED_MORE_BITS,
    NEED_STILL_PENDING,
    NEED_REVOKED,
    NEED_UNCOVERED,  /* it would allow more, because another rule goes */
    NEED_LAPSED,     /* it now overrides a denial, which its approval does not cover */
    NEED_UNDO_LIMIT, /* it would allow more than the undo of an upgrade may give back */
    NEED_COUNT
} Need;

/* What the gate did about that. */
typedef enum {
    VERDICT_NONE, /* no consent is needed */
    VERDICT_ASK,  /* it is active, and a person must agree to the plan */
    VERDICT_POLICY_APPROVED,
    VERDICT_POLICY_DENIED,
    VERDICT_DEFERRED,  /* it is pending, because that was asked for */
    VERDICT_HELD,      /* it is pending, because of an earlier revocation */
    VERDICT_SUSPENDED, /* it is pending, because the change is not its own app's */
    VERDICT_COVERED,   /* it was deferred, but all that it asks for had been approved */
    VERDICT_COUNT,
} Verdict;

typedef struct {
    Edit edit;
    const Rule *overrides; /* a denial by the paths' owner that this request comes before */
    const Rule *approved;  /* the stored request whose approval it keeps if it waits; or NULL */
    Need need;
    Verdict verdict;
    bool proposed; /* by the planner; other steps are there only as context */
} Step;

typedef VEC(Step) Steps;

/* Whether someone who reads the plan should see it. */
static inline bool step_matters(const Step *step)
{
    return step->verdict != VERDICT_NONE || edit_matters(step->edit);
}

/* Whether the rule needed consent, and was told to wait for it. It may be partly in force. */
static inline bool step_waits(const Step *step)
{
    return step->verdict == VERDICT_DEFERRED || step->verdict == VERDICT_HELD ||
           step->verdict == VERDICT_COVERED;
}

/* By key, then precedence. */
void steps_sort(Steps *steps);

/* Among sorted steps, the one for the rule of this key and origin; or NULL. */
Step *steps_find(const Steps *steps, const Rule *rule);

typedef enum { SIDE_BEFORE, SIDE_AFTER } StepSide;

/* The path rules that are in force on one side of sorted steps. `origins` has a bit for each Origin
 * that counts. */
Status steps_in_force(Arena *arena, const Steps *steps, StepSide side, unsigned origins,
                      RuleRefs *rules);

enum { ALL_ORIGINS = (1 << ORIGIN_COUNT) - 1 };

/* Finds the requests in force on that side that override a denial by the app that owns the path:
 * each allows a call which that rule would otherwise deny. Every rule that is not a request counts
 * as the owner's. `denials` has an entry for each of the sorted steps. This sets those of such
 * requests, and leaves the rest as they are. */
Status overrides_find(const Steps *steps, StepSide side, const Rule **denials, Diagnostics *diags);

/* Prepares that search for many requests that are not in force. `rules` are all those on one app's
 * paths. The result borrows them, and lives in `arena`. */
Status override_search_new(Arena *arena, const Rules *rules, Comparer **search, Diagnostics *diags);

/* The denial that one request of that app's paths would override if it were approved; or NULL. */
Status override_if_approved(Comparer *search, const Rule *request, const Rule **denial);
