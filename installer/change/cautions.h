/* Finds what `decapp approve` would caution about, for output that proposes that command.
 *
 * It makes the plan that the command would make, and never applies it. So the proposal and the
 * command cannot disagree. */
#pragma once

#include "acl/support/map.h"
#include "installer/change/plan.h"

/* A request that would come before a denial by the paths' owner. */
typedef struct {
    Rule request, denial;
} Override;

typedef struct {
    Str key; /* in a CautionCache */
    /* The request is the approved rule itself, or another app's if that rule is a grant. */
    VEC(Override) overrides;
    bool policy_denies;
} Cautions;

/* The cautions of the rules that have been asked about. The caller sets `host` and `arena`. */
typedef struct {
    Host *host;
    Arena *arena;
    Map by_rule;
} CautionCache;

/* `rule` is a stored one that is pending or revoked. The result lives in the cache's arena. This
 * only reads the root. */
Status cautions_of_approval(CautionCache *cache, const Rule *rule, const Cautions **cautions,
                            Diagnostics *diags);
