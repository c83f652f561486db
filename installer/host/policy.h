/* Reads the policy: the list under `requests` in the host configuration. */
#pragma once

#include "acl/consent/policy.h"

/* `list` may be NULL. */
Status policy_read(Arena *arena, const Node *list, const Aliases *aliases, Policy *policy,
                   Diagnostics *diags);
