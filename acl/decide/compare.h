/* The exact comparison of what two sets of path rules allow. */
#pragma once

#include "acl/decide/decide.h"

/* Bits for each kind of caller: four categories, for other apps and for the paths' owner. */
typedef uint32_t Reach;

static inline unsigned reach_shift(Category category, bool is_owner)
{
    return 3 * ((unsigned)category - CATEGORY_CURRENT_DEVICE + (is_owner ? 4 : 0));
}

static inline Bits reach_get(Reach reach, Category category, bool is_owner)
{
    return reach >> reach_shift(category, is_owner) & BITS_ALL;
}

/* What a group rule gives, leaving out what the owner has anyway. */
Reach groups_reach(GroupBits groups);

/* All that one added, removed or edited rule does in one direction. */
typedef struct {
    const Rule *before, *after;            /* the rule on each side; one may be NULL */
    Reach reach;                           /* what some caller of each kind gains, or loses */
    Question witness;                      /* is answered differently by the two sides */
    const Rule *old_decider, *new_decider; /* of the witness, or NULL */
} Change;

typedef VEC(Change) Changes;

/* Whether a new rule allows something that was denied, and an old rule that denied it, if any. */
typedef struct {
    bool opens;
    const Rule *overridden;
} Opening;

typedef struct {
    Changes widened, narrowed;
    Opening *openings; /* one for each of the new rules */
} Comparison;

/* Both lists must be in force (see rules_keep_in_force). The result borrows their rules. */
Status rules_compare(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                     Comparison *comparison, Diagnostics *diags);

static inline const Rule *change_rule(const Change *change)
{
    return change->after ? change->after : change->before;
}
