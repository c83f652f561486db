/* What the stack should hold. */
#pragma once

#include "acl/model/rule.h"

/* The rules in force among `rules`, in the stack's spelling and order. They borrow from `rules`. */
Status wanted_rules(Arena *arena, const Rules *rules, RuleRefs *wanted, Diagnostics *diags);
