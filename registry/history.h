/* Events: the only way in which rules change, and the record that each change leaves. */
#pragma once

#include "acl/model/rule.h"
#include "registry/registry.h"

typedef enum { EDIT_ADDED, EDIT_CHANGED, EDIT_REMOVED, EDIT_COUNT } EditKind;

extern const char *const EDIT_NAMES[EDIT_COUNT];

/* One rule before and after an event; either may be NULL. */
typedef struct {
    const Rule *before;
    Rule *after;
} Edit;

typedef VEC(Edit) Edits;

typedef struct {
    int64_t id;
    int64_t time; /* seconds since 1970 */
    const char *user, *action, *summary;
    Id app; /* may be unset */
    Edits edits;
} Event;

typedef VEC(Event) Events;

static inline EditKind edit_kind(Edit edit)
{
    if (!edit.after)
        return EDIT_REMOVED;
    return edit.before ? EDIT_CHANGED : EDIT_ADDED;
}

/* The rule as the edit leaves it, or as it was if it is removed. */
static inline const Rule *edit_rule(Edit edit)
{
    return edit.after ? edit.after : edit.before;
}

/* Whether it changes more than where the rule is written. */
static inline bool edit_matters(Edit edit)
{
    return !edit.before || !edit.after || edit.before->state != edit.after->state ||
           !rule_same_value(edit.before, edit.after);
}

/* Makes the event's edits, gives each `after` its id, and remembers revocations until approval. */
Status registry_record(Registry *registry, const Event *event, Diagnostics *diags);

/* The events that touched `app`, or all if it is NULL, oldest first. A changed rule's earlier
 * value is in an earlier event, so its edit has the new one on both sides. */
Status registry_history(Registry *registry, Arena *arena, const Id *app, Events *events,
                        Diagnostics *diags);
