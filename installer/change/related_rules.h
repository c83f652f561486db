/* Finds the stored rules that the gate must see beside a plan's own: only those on the paths that
 * it touches, so that a small change is quick among many rules. */
#pragma once

#include "acl/consent/step.h"
#include "registry/registry.h"

/* Adds an unchanged step for each such rule that the steps lack. */
Status related_rules_add(Registry *registry, Arena *arena, Steps *steps, Diagnostics *diags);
