/* Lists the requests that make the stack match the registry, and puts them in a safe order. The
 * stack takes one request at a time, and a sync can stop after any of them. So the requests that
 * narrow access go first, and at no point does the stack allow what both the old and the new rules
 * deny. */
#pragma once

#include "registry/stack_rules.h"

typedef struct {
    bool removes;
    bool revokes; /* it takes some access away */
    bool early;   /* It goes in the first group, which as a whole lets nobody do more. */
    bool is_left_out;
    const Rule *rule; /* to send */
    StackRule known;  /* what the stack had under this key before */
} StackRequest;

typedef VEC(StackRequest) StackRequests;

/* Fills `requests` from `arena`. Nothing is sent for the keys of the `refused` rules, and the order
 * allows for their staying as they are. */
Status stack_order(Arena *arena, const StackRules *known, const RuleRefs *wanted,
                   const RuleRefs *refused, StackRequests *requests, Diagnostics *diags);

/* Whether `request` must wait because the earlier request `unsent` was refused or held back. That
 * is so if sending it alone could allow something that both the old and the new rules deny. */
bool request_depends_on(const StackRequest *request, const StackRequest *unsent);
