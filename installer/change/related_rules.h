/* Finds the stored rules that the consent gate must see to judge a plan. It reads only those that
 * can affect the plan's paths, so that a small change stays fast when there are many rules. */
#pragma once

#include "acl/consent/step.h"
#include "registry/registry.h"

/* Adds a step that changes nothing for one stored rule, which it borrows. */
Status related_rule_add(Arena *arena, Steps *steps, Rule *rule);

/* Does that for each rule that can affect the steps, unless it has a step already. */
Status related_rules_add(Registry *registry, Arena *arena, Steps *steps, Diagnostics *diags);

/* The same for every rule on the paths of `apps`, which it sorts. The gate may then take any of
 * those out of force, and not only the requests. */
Status related_rules_add_all(Registry *registry, Arena *arena, Ids *apps, Steps *steps,
                             Diagnostics *diags);
