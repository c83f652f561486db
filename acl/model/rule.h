/* Rules, their keys and their order. */
#pragma once

#include "acl/model/access.h"
#include "acl/model/id.h"

/* What a rule is about. Links and config entries decide nothing, but they are declared, stored,
 * revoked and synced just as the other two are. */
typedef enum { TOPIC_PATH, TOPIC_SELECTOR, TOPIC_LINK, TOPIC_CONFIG, TOPIC_COUNT } Topic;

/* Each of these is in its order of precedence, which rule_compare and its variants rely on. */
typedef enum { KIND_SPECIFIED, KIND_GROUP, KIND_HANDLER, KIND_COUNT } Kind;
typedef enum { ORIGIN_RUNTIME, ORIGIN_GRANT, ORIGIN_REQUEST, ORIGIN_IMPORTED, ORIGIN_COUNT } Origin;

typedef enum { STATE_ACTIVE, STATE_PENDING, STATE_REVOKED, STATE_COUNT } State;

/* Who put a rule in force, where its app's own word was not enough. */
typedef enum { APPROVAL_NONE, APPROVAL_PERSON, APPROVAL_POLICY, APPROVAL_COUNT } Approval;

extern const char *const APPROVAL_NAMES[APPROVAL_COUNT]; /* NULL for APPROVAL_NONE */
extern const char *const TOPIC_NAMES[TOPIC_COUNT];
extern const char *const KIND_NAMES[KIND_COUNT];
extern const char *const ORIGIN_NAMES[ORIGIN_COUNT];
extern const char *const STATE_NAMES[STATE_COUNT];

/* A number from 0 to 255 that may be unset. */
typedef struct {
    bool set;
    uint8_t value;
} OptionalByte;

typedef struct {
    /* The key. */
    Id app; /* whose paths or objects it governs */
    Topic topic;
    Kind kind;
    Str subject; /* a normal path, or a selector's expression; ends in a NUL */
    Category category;
    Id zone, dec_id;

    /* The value. */
    uint32_t access;            /* Bits if specified, else GroupBits */
    const char *target;         /* of a link */
    OptionalByte depth;         /* of a selector or config entry */
    OptionalByte storage_state; /* of a config entry */

    /* These three are only for a request that a deferred upgrade has left partly approved
     * (acl/consent/deferral.h). `access` is then just what is in force. */
    uint8_t deferred_bits; /* that it also asks for, and that wait for consent */
    bool is_carried_over;  /* an earlier version declared it, and the installed one does not */
    bool is_inherited;     /* its approval was given to a request with another key */

    /* Where it came from, and what became of it. */
    Id declarer;
    Origin origin;
    State state;
    Approval approval;
    uint32_t line;
    const char *approver; /* the user whose command recorded the approval; or NULL */
    const char *file;     /* or NULL */
    int64_t id;           /* in the registry; 0 until it is stored */
} Rule;

typedef VEC(Rule) Rules;

/* Rules that live elsewhere. */
typedef VEC(const Rule *) RuleRefs;

/* By app and topic, then in the order in which rules decide. Zero means the same key. */
int rule_compare(const Rule *a, const Rule *b);

/* The same for bsearch, over items that start with a Rule. */
int rule_compare_items(const void *a, const void *b);

/* Whether it is a path rule that some question can reach. */
bool rule_guards_path(const Rule *rule);

bool rule_same_value(const Rule *a, const Rule *b);

/* `r-x`, or the six groups. */
AccessText rule_access_text(const Rule *rule);

/* Whether `rule` gives some bit that `other`, of the same key, does not. */
static inline bool rule_exceeds(const Rule *rule, const Rule *other)
{
    return (rule->access & ~other->access) != 0;
}

/* Whether it is a path rule or a selector rule. Links and storage settings give no access. */
static inline bool rule_gives_access(const Rule *rule)
{
    return rule->topic == TOPIC_PATH || rule->topic == TOPIC_SELECTOR;
}

static inline bool rule_has_condition(const Rule *rule)
{
    return rule->category != CATEGORY_NONE || id_is_set(&rule->zone) || id_is_set(&rule->dec_id);
}

/* All that the rule asks for, whether or not that is in force. */
static inline uint32_t rule_wanted(const Rule *rule)
{
    return rule->access | rule->deferred_bits;
}

/* Whether all of it, or a part, waits for consent. */
static inline bool rule_waits(const Rule *rule)
{
    return rule->state == STATE_PENDING || rule->deferred_bits;
}

/* A copy that is wholly in this state, and for which nobody's approval counts yet. */
static inline Rule rule_in_state(const Rule *rule, State state)
{
    Rule copy = *rule;
    copy.access = rule_wanted(rule);
    copy.deferred_bits = 0;
    copy.is_inherited = false;
    copy.state = state;
    copy.approval = APPROVAL_NONE;
    copy.approver = NULL;
    return copy;
}

/* Gives all of `rule` the state and the approval that `other` has. */
static inline void rule_take_standing(Rule *rule, const Rule *other)
{
    *rule = rule_in_state(rule, other->state);
    rule->approval = other->approval;
    rule->approver = other->approver;
    rule->is_inherited = other->is_inherited;
}

/* Whether it is approved, but not by a person who saw this very rule. Such an approval does not
 * hold against a later denial by the paths' owner. */
static inline bool rule_approval_can_lapse(const Rule *rule)
{
    return rule->approval == APPROVAL_POLICY || rule->is_inherited;
}

/* A selector's depth as CYFS takes it. */
static inline unsigned rule_depth(const Rule *rule)
{
    return rule->depth.set ? rule->depth.value : 1;
}

/* The farthest category that the rule applies to. */
static inline Category rule_farthest(const Rule *rule)
{
    return rule->category ? rule->category : CATEGORY_OTHER_ZONE;
}

/* By app, then by the bytes of the path, so that a path is followed by those below it. */
int rule_compare_paths(const Rule *a, const Rule *b);

/* By key, then precedence. Zero means that the registry takes them for the same rule. */
int rule_compare_with_origin(const Rule *a, const Rule *b);

/* By key, then precedence, then line. */
int rule_compare_with_precedence(const Rule *a, const Rule *b);

/* In that order. */
void rules_sort(Rules *rules);

/* A rule with the key of `key` among sorted rules, or NULL. */
Rule *rules_find(const Rules *sorted, const Rule *key);

/* The same among references that are sorted by key: its place, or NULL. */
const Rule *const *rule_refs_locate(const RuleRefs *sorted, const Rule *key);

static inline const Rule *rule_refs_find(const RuleRefs *sorted, const Rule *key)
{
    const Rule *const *found = rule_refs_locate(sorted, key);
    return found ? *found : NULL;
}

/* For those who show rules: makes each partly approved request two rules with one number. The first
 * is the part in force, and the second is the whole request, as a pending rule. The list is in
 * `arena`, and stays sorted. */
Status rules_split_parts(Arena *arena, Rules *rules);

/* Appends a reference to each rule. */
Status rules_refer(Arena *arena, const Rules *rules, RuleRefs *refs);

/* Sorts, and keeps only what is in force: of the active rules of each key, the one that goes first.
 */
void rules_keep_in_force(RuleRefs *refs);

/* Makes `rule` a specified rule if it has a condition, and otherwise a group rule. Then parses
 * `access` for that kind of rule, unless it is NULL. */
Status rule_read_access(const char *access, Rule *rule, Diagnostics *diags);

/* Walks two lists that are sorted by key, one key at a time. */
typedef struct {
    const RuleRefs *old_rules, *new_rules;
    size_t old_at, new_at;
    const Rule *before, *after; /* with the current key; one may be NULL */
} RulePairs;

/* Steps to the next key; false at the end. */
bool rule_pairs_next(RulePairs *pairs);

typedef enum { EDIT_ADDED, EDIT_CHANGED, EDIT_REMOVED, EDIT_COUNT } EditKind;

extern const char *const EDIT_NAMES[EDIT_COUNT];

/* Either may be NULL. */
typedef struct {
    const Rule *before;
    Rule *after;
} Edit;

typedef VEC(Edit) Edits;

static inline EditKind edit_kind(Edit edit)
{
    if (!edit.after)
        return EDIT_REMOVED;
    return edit.before ? EDIT_CHANGED : EDIT_ADDED;
}

/* The rule as the edit leaves it, or as it was if it is removed. */
static inline const Rule *edit_rule(Edit edit)
{
    return edit.after ? edit.after : edit.before;
}

/* Whether it changes more than where the rule is written. */
static inline bool edit_matters(Edit edit)
{
    return !edit.before || !edit.after || edit.before->state != edit.after->state ||
           edit.before->approval != edit.after->approval ||
           edit.before->deferred_bits != edit.after->deferred_bits ||
           edit.before->is_carried_over != edit.after->is_carried_over ||
           edit.before->is_inherited != edit.after->is_inherited ||
           !rule_same_value(edit.before, edit.after);
}
