/* Gathers what the report shows about a host: its apps, what each rule really allows, and its
 * history. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/actions/query/query.h"
#include "installer/actions/query/snapshot.h"
#include "installer/change/cautions.h"

typedef struct {
    const Rule *rule;
    /* What it allows beyond the owner's own rights; or would allow, if it is pending. */
    Reach reach;
    const Rule *overrides;    /* an owner's denial that it overrides; or NULL */
    const Cautions *cautions; /* of approving it; NULL unless it is pending */
} RuleEffect;

/* Zero is an empty one. */
typedef struct {
    Snapshot snapshot; /* its arena holds the rest */
    Generations apps;
    VEC(ServiceDetails) services; /* one for each of those */
    VEC(RuleEffect) rules;        /* one for each of `snapshot.rules` */
    Events events;                /* the most recent, oldest first */
} Overview;

Status overview_load(Overview *overview, Host *host, Diagnostics *diags);

static inline void overview_release(Overview *overview)
{
    snapshot_release(&overview->snapshot);
}
DEFINE_SCOPED(Overview, overview_release)

bool overview_has_app(const Overview *overview, const Id *app);

/* All that callers of this category get. */
static inline Bits effect_gives(const RuleEffect *effect, Category category)
{
    return reach_get(effect->reach, category, false) | reach_get(effect->reach, category, true);
}
