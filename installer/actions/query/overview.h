/* A whole host at a glance: its apps, what each rule really gives, and its history. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/actions/query/snapshot.h"

typedef struct {
    const Rule *rule;
    Reach reach; /* what it gives beyond the owner's own rights; or would, if it is pending */
    const Rule *overrides; /* a denial by the paths' owner that it stands in front of; or NULL */
} RuleEffect;

/* Zero is an empty one. */
typedef struct {
    Snapshot snapshot; /* its arena holds the rest */
    Generations apps;
    VEC(RuleEffect) rules; /* one for each of the snapshot's */
    Events events;
} Overview;

Status overview_load(Overview *overview, Host *host, Diagnostics *diags);

static inline void overview_release(Overview *overview)
{
    snapshot_release(&overview->snapshot);
}
DEFINE_SCOPED(Overview, overview_release)

/* All that callers of this category get. */
static inline Bits effect_gives(const RuleEffect *effect, Category category)
{
    return reach_get(effect->reach, category, false) | reach_get(effect->reach, category, true);
}
