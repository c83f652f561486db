/* A copy of the registry's rules and objects at one moment, indexed for deciding requests. */
#pragma once

#include "acl/decide/decide.h"
#include "installer/host/host.h"

/* Zero is an empty one. Once loaded it never changes, and may outlive its host. */
typedef struct {
    Arena arena;
    Rules rules; /* in any state, sorted, and split by rules_split_parts */
    const Decider *decider;
    int64_t revision;
} Snapshot;

/* Loads everything; or, if `only` is not NULL, just what is needed to decide that question. */
Status snapshot_load(Snapshot *snapshot, Host *host, const Question *only, Diagnostics *diags);

static inline void snapshot_release(Snapshot *snapshot)
{
    arena_release(&snapshot->arena);
    *snapshot = (Snapshot){0};
}
DEFINE_SCOPED(Snapshot, snapshot_release)

/* Whether the registry has changed since. It reads one number. */
Status snapshot_is_stale(const Snapshot *snapshot, Host *host, bool *stale, Diagnostics *diags);
