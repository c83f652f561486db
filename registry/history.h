/* Events: the only way in which rules change, and the record that each change leaves. */
#pragma once

#include "acl/model/rule.h"
#include "registry/registry.h"

typedef struct {
    int64_t id;
    int64_t time; /* seconds since 1970 */
    const char *user, *action, *summary;
    Id app, signer; /* either may be unset */
    Edits edits;
    bool forgives; /* the rules that it puts in force are no longer remembered as revoked */
} Event;

typedef VEC(Event) Events;

/* Makes the event's edits, gives each `after` its id, and remembers revocations until approval. */
Status registry_record(Registry *registry, const Event *event, Diagnostics *diags);

/* The events that touched `app`, its paths or the rules that it declared, oldest first. If it is
 * NULL, all of them. */
Status registry_history(Registry *registry, Arena *arena, const Id *app, Events *events,
                        Diagnostics *diags);

/* All events from the one whose id is `first` on, oldest first. */
Status registry_history_since(Registry *registry, Arena *arena, int64_t first, Events *events,
                              Diagnostics *diags);

/* The last `count` events, oldest first. */
Status registry_recent_history(Registry *registry, Arena *arena, int64_t count, Events *events,
                               Diagnostics *diags);
