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

typedef struct {
    Changes widened, narrowed; /* in the order of their rules */
} Comparison;

typedef enum {
    WATCH_OFF,
    WATCH_ON,
    WATCH_WITHDRAWN, /* the comparison goes on without the rule, so it finds what that uncovers */
} Watch;

/* Hears of each new rule that it watches and that allows something which was denied: by `denier`,
 * or for lack of a rule if that is NULL. Once it has withdrawn one, compare again for a result. */
typedef struct {
    bool (*watches)(void *context, const Rule *rule); /* NULL watches all */
    Watch (*opens)(void *context, const Rule *opener, const Rule *denier);
    void *context;
} Watcher;

/* Both lists must be in force (see rules_keep_in_force). The result borrows their rules. `watcher`
 * may be NULL. */
Status rules_compare(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                     const Watcher *watcher, Comparison *comparison, Diagnostics *diags);

/* The change whose rule has the key of `key`, or NULL. */
const Change *changes_find(const Changes *changes, const Rule *key);

static inline const Rule *change_rule(const Change *change)
{
    return change->after ? change->after : change->before;
}
