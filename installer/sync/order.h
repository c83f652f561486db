/* The requests that make the stack match the registry, in an order that is safe to stop in. */
#pragma once

#include "registry/stack_rules.h"

typedef struct {
    bool removes;
    bool revokes; /* it takes some access away */
    bool early;   /* with the other early ones, it lets nobody do more */
    bool is_left_out;
    const Rule *rule; /* to send */
    StackRule known;  /* about its key, beforehand */
} StackRequest;

typedef VEC(StackRequest) StackRequests;

/* It plans as if the keys of the `refused` rules had to stay as they are. */
Status stack_order(Arena *arena, const StackRules *known, const RuleRefs *wanted,
                   const RuleRefs *refused, StackRequests *requests, Diagnostics *diags);

/* Whether the request could let someone do what neither the old nor the new rules allow, if an
 * earlier one was not carried out. */
bool request_depends_on(const StackRequest *request, const StackRequest *unsent);
