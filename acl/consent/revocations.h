/* The rules that were revoked from an app, so that a new version cannot get them back by asking
 * for a nearby path. */
#pragma once

#include "acl/model/rule.h"

typedef struct {
    Rules keys;       /* sorted */
    RuleRefs by_path; /* the same, by app and then by their paths' bytes */
} Revocations;

/* Fills in `by_path` from the keys. */
Status revocations_index(Arena *arena, Revocations *revocations);

/* Whether a rule is on, above or below a revoked path. A plain denial counts only if it is the very
 * rule that was revoked. */
bool revocations_touch(const Revocations *revocations, const Rule *rule);
