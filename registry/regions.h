/* A region is a part of one app's rules that can be read without the rest. It holds some rules,
 * and all others that can meet one of them in a decision. */
#pragma once

#include "acl/model/rule.h"
#include "registry/registry.h"

/* The path rules on, above and below `path`; and if `dec_id` is set, only those that apply to that
 * app. With an empty path, it is all of the app's rules of every topic. */
typedef struct {
    Id app;
    Str path;
    Id dec_id;
} Region;

typedef VEC(Region) Regions;

/* The smallest one that holds the rule. It borrows the rule's path. */
Region region_of(const Rule *rule);

/* Widens it to hold another region of the same app. */
void region_widen(Region *region, Region other);

/* The registry keeps one region for each app, outside of which the stack is known to have exactly
 * the rules that are in force. So the sync after a change need compare only those regions. Every
 * write to the tables `rules`, `stack_rules` and `stack_clears` widens them, and only a sync makes
 * them smaller. Before the first sync, there is no such knowledge, and this sets `*is_everything`.
 */
Status registry_unsynced(Registry *registry, Arena *arena, Regions *regions, bool *is_everything,
                         Diagnostics *diags);

/* Collects regions to be added to those, so that many of one app in a row cost one write. The
 * caller sets the first two members, and ends with unsynced_flush. */
typedef struct {
    Registry *registry;
    Diagnostics *diags;
    Region pending;
    bool has_pending;
} UnsyncedWriter;

Status unsynced_add(UnsyncedWriter *writer, Region region);
Status unsynced_flush(UnsyncedWriter *writer);

/* For a sync, which then adds again whatever is still waiting. */
Status registry_forget_unsynced(Registry *registry, Diagnostics *diags);
