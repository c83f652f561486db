/* The decision table: who may do what, and why. */
#pragma once

#include "acl/model/object.h"
#include "acl/model/question.h"
#include "acl/model/rule.h"

/* The step of the table that decided (docs/permissions.md). */
typedef enum {
    REASON_BAD_PATH,
    REASON_UNKNOWN_OBJECT,
    REASON_OWNER,
    REASON_SYSTEM,
    REASON_PATH,
    REASON_HANDLER,
    REASON_SELECTOR,
    REASON_OBJECT,
    REASON_FOREIGN_OBJECT,
    REASON_SAME_APP,
    REASON_DEFAULT,
    REASON_COUNT,
} Reason;

extern const char *const REASON_NAMES[REASON_COUNT];

typedef struct {
    bool allow;
    Reason reason;
    Bits held;        /* all that the deciding step gives this caller */
    const Rule *rule; /* that decided, or NULL */
    int64_t rule_id;  /* its id, which is cheaper to have here than to fetch */
} Decision;

/* What decisions depend on besides rules. Zero is no objects and no configured zone. */
typedef struct {
    Objects objects; /* sorted by id */
    Id zone;
    bool compat;
} Surroundings;

/* A set of rules, indexed for deciding. Deciding changes nothing in it, so any number of threads
 * may ask it. */
typedef struct Decider Decider;

/* Borrows the rules and objects. Fails with `bad-selector` if a rule's expression is not one. */
Status decider_build(Arena *arena, const RuleRefs *in_force, Surroundings surroundings,
                     const Decider **decider, Diagnostics *diags);

/* Takes one of its path rules out again. This is for a decider that nobody else is asking. */
void decider_withdraw(const Decider *decider, const Rule *rule);

/* Takes no lock and allocates nothing. A question that wants no bits is denied. */
Decision decide(const Decider *decider, const Question *question);

/* Whether the caller meets the rule's conditions. */
bool rule_applies(const Rule *rule, const Caller *from);

/* In its own zone, no rule can keep an app or the system out of that app's paths. */
static inline bool caller_is_always_allowed(const Caller *from, const Id *app)
{
    return category_is_in_zone(from->category) &&
           (id_equal(&from->app, app) || id_equal(&from->app, &ID_SYSTEM));
}

/* What a rule gives to a caller that it applies to. */
static inline Bits access_gives(Kind kind, uint32_t access, Category category, bool is_owner)
{
    if (kind == KIND_HANDLER)
        return 0;
    return kind == KIND_GROUP ? groups_give(access, category, is_owner) : access;
}
