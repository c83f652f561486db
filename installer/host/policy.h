/* The host's standing answers to apps' requests. */
#pragma once

#include "acl/model/rule.h"

typedef enum { POLICY_APPROVE, POLICY_DENY, POLICY_SILENT } PolicyAction;

typedef struct {
    Id by, app; /* unset matches any */
    Str path;
    Bits access;
    PolicyAction action;
} PolicyEntry;

typedef VEC(PolicyEntry) Policy;

/* Reads the list under `requests`, which may be NULL. */
Status policy_read(Arena *arena, const Node *list, const Aliases *aliases, Policy *policy,
                   Diagnostics *diags);

/* What the first matching entry says. A package chooses its own id, so an entry with `by`
 * approves only if the operator pinned that id. */
PolicyAction policy_judge(const Policy *policy, const Rule *request, bool id_pinned);
