/* Names for a rule and for a plan that stay the same from one process to the next, so that a person
 * can be asked now and answer later. */
#pragma once

#include "installer/change/plan.h"
#include "installer/system/digest.h"

/* Covers who declared the rule, how, and what access it gives. It is the same in every root and
 * every release, whatever the rule's state, number or line. */
Digest rule_key(const Rule *rule);

/* Adds that key, and the rule's state. `rule` may be NULL. */
void hasher_add_rule(Hasher *hasher, const Rule *rule);

/* Covers the package's bytes and all that the request's plan shows, except for rule numbers, times,
 * sizes and the root's own paths. It reads the package, unless that has been done. */
Status plan_digest(Host *host, const Request *request, const Plan *plan, Digest *digest,
                   Diagnostics *diags);
