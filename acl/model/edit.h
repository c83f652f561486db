/* One rule before and after a change. */
#pragma once

#include "acl/model/rule.h"

typedef enum { EDIT_ADDED, EDIT_CHANGED, EDIT_REMOVED, EDIT_COUNT } EditKind;

extern const char *const EDIT_NAMES[EDIT_COUNT];

/* Either may be NULL. */
typedef struct {
    const Rule *before;
    Rule *after;
} Edit;

typedef VEC(Edit) Edits;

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
           edit.before->approval != edit.after->approval ||
           !rule_same_value(edit.before, edit.after);
}
