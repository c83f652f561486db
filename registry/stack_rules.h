/* What the registry knows about the stack's own tables, which the stack cannot be asked for. */
#pragma once

#include "acl/model/rule.h"
#include "registry/regions.h"

typedef enum {
    CERTAINTY_HELD,    /* the stack acknowledged just this */
    CERTAINTY_UNSURE,  /* it held this, and may have changed or removed it since */
    CERTAINTY_OFFERED, /* it lacked this key, and may have added it since */
    CERTAINTY_ABSENT,  /* it lacks this key; not stored */
} Certainty;

typedef struct {
    Rule rule; /* its key and value only */
    Certainty certainty;
} StackRule;

typedef VEC(StackRule) StackRules;

/* Whether the stack had this value when it last answered about the key. */
static inline bool stack_rule_was_held(const StackRule *known)
{
    return known->certainty == CERTAINTY_HELD || known->certainty == CERTAINTY_UNSURE;
}

/* In the order of stack_key_compare. */
Status registry_stack_rules(Registry *registry, Arena *arena, StackRules *rules,
                            Diagnostics *diags);

/* The same within the regions, which are of different apps. */
Status registry_stack_rules_in(Registry *registry, Arena *arena, const Regions *regions,
                               StackRules *rules, Diagnostics *diags);

/* Replaces what is known about each rule's key. */
Status registry_note_stack_rules(Registry *registry, const StackRule *rules, size_t count,
                                 Diagnostics *diags);

/* Orders by the stack's own key, which has a selector's depth in it. */
int stack_key_compare(const Rule *a, const Rule *b);
void stack_rules_sort(StackRules *rules);

/* What is known about the rule's key, among sorted ones; or NULL. */
StackRule *stack_rules_find(const StackRules *known, const Rule *rule);

/* Appends the uninstalled apps whose tables are still to be cleared, by id. */
Status registry_stack_clears(Registry *registry, Arena *arena, Ids *apps, Diagnostics *diags);
Status registry_note_stack_clear(Registry *registry, const Id *app, bool is_due,
                                 Diagnostics *diags);
