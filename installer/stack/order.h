/* The requests that make the stack match the registry, in an order that is safe to stop in. */
#pragma once

#include "registry/stack_rules.h"

typedef struct {
    bool removes;
    bool revokes;     /* it takes some access away */
    bool early;       /* with the other early ones, it lets nobody do more */
    const Rule *rule; /* to send */
    StackRule known;  /* about its key, beforehand */
} StackRequest;

typedef VEC(StackRequest) StackRequests;

/* Sorts `known`. With `all`, what the stack is known to hold is sent too. */
Status stack_order(Arena *arena, StackRules *known, const RuleRefs *in_force, bool all,
                   StackRequests *requests, Diagnostics *diags);
