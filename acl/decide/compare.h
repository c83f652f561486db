/* Finds exactly which calls two sets of path rules answer differently. */
#pragma once

#include "acl/decide/decide.h"

/* Three access bits for each of eight kinds of caller: the four zone categories for other apps, and
 * then the same for the app that owns the paths. */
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

/* All the access that one added, removed or edited rule opens, or all that it closes. */
typedef struct {
    const Rule *before, *after;            /* the rule on each side; one may be NULL */
    Reach reach;                           /* what some caller of each kind gains, or loses */
    Question witness;                      /* one call that the two sides answer differently */
    const Rule *old_decider, *new_decider; /* that decide that call; either may be NULL */
} Change;

typedef VEC(Change) Changes;

typedef struct {
    Changes widened, narrowed; /* in the order of their rules */
} Comparison;

/* What a watcher answers. */
typedef enum {
    WATCH_OFF, /* it need not hear of this rule again */
    WATCH_ON,
    WATCH_WITHDRAWN, /* the comparison goes on without the rule, so it finds what that uncovers */
} Watch;

/* Lets a caller act during a comparison. `opens` is called when a watched rule of the new side
 * allows a call that the old side denied: by `denier`, or for lack of a rule if that is NULL. If it
 * withdraws any rule, the comparison's result is not exact, and the caller must compare again. */
typedef struct {
    bool (*watches)(void *context, const Rule *rule); /* NULL watches all */
    Watch (*opens)(void *context, const Rule *opener, const Rule *denier);
    void *context;
} Watcher;

/* Both lists must be in force (see rules_keep_in_force). The result borrows their rules. `watcher`
 * may be NULL. */
Status rules_compare(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                     const Watcher *watcher, Comparison *comparison, Diagnostics *diags);

/* Two lists of rules, indexed once, against which many requests are then tried. */
typedef struct Comparer Comparer;

/* It lives and grows in `arena`, and borrows the lists, which must be in force. */
Status comparer_new(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                    Comparer **comparer, Diagnostics *diags);

/* Tells the watcher what an active request would open, if it alone were added to the new rules. The
 * watcher hears of no other rule, and may not withdraw this one. */
Status comparer_try_request(Comparer *comparer, const Rule *request, const Watcher *watcher);

/* The change whose rule has the key of `key`, or NULL. */
const Change *changes_find(const Changes *changes, const Rule *key);

static inline const Rule *change_rule(const Change *change)
{
    return change->after ? change->after : change->before;
}
