/* Finds what `decapp approve` would caution about, for output that lists a rule or proposes that
 * command. It uses the command's own search, so the two do not disagree. */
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

/* What has been read and found so far. The caller sets the first three members. */
typedef struct {
    Host *host;
    Arena *arena;
    /* For a list. A plan for each rule would be slow, so each app's rules are read once. */
    bool is_for_many;
    Map by_rule, by_app;
} CautionCache;

/* `rule` is a stored one, or a part of one (rules_split_parts). An active rule has no cautions. The
 * result lives in the cache's arena. This only reads the root. */
Status cautions_of_approval(CautionCache *cache, const Rule *rule, const Cautions **cautions,
                            Diagnostics *diags);
