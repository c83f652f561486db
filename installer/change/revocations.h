/* What was revoked from an app, so that a new version cannot get it back by another route. */
#pragma once

#include "acl/model/rule.h"
#include "registry/registry.h"

typedef struct {
    Rules keys;       /* sorted */
    RuleRefs by_path; /* the same, by app and then by their paths' bytes */
} Revocations;

Status revocations_load(Registry *registry, Arena *arena, const Id *app, Revocations *revocations,
                        Diagnostics *diags);

/* Whether a new rule is on, above or below a revoked path, and must wait for `approve`. */
bool revocations_hold(const Revocations *revocations, const Rule *rule);
