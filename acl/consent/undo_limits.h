/* Limits what the undo of an upgrade may open. An undo asks nobody, so it may only give back what
 * was there. It may allow a call that is denied now only if
 *
 *   - that call was allowed just before the upgrade, and
 *   - no command took it away during the trial, or revoked a pending rule that asked for it.
 *
 * This is judged by calls and not by rules, since a call can be allowed by one rule in the old
 * version and by quite another in the new one. */
#pragma once

#include "acl/consent/step.h"

/* One change of rules, from the start of a trial on. */
typedef struct {
    Edits edits;
    bool is_upgrade; /* it is being undone, so what it took away may come back */
} TrialChange;

typedef VEC(TrialChange) TrialChanges;

typedef struct UndoLimits UndoLimits;

/* `changes` has the oldest first. `steps` are the undo's, and must include every rule on the paths
 * of each app whose rules were edited by a change that is not the upgrade. It borrows the rules of
 * both, and follows the state of each step's `after`. */
Status undo_limits_make(Arena *arena, const TrialChanges *changes, const Steps *steps,
                        UndoLimits **limits);

/* Whether this `after` of a step would allow a call that is beyond the limits. */
bool undo_limits_exceeded(UndoLimits *limits, const Rule *rule);

/* Whether the rules on this rule's path and above it may end up other than they were before the
 * upgrade: someone else has changed one, or one of the owner's is left pending. */
bool undo_limits_changed_above(UndoLimits *limits, const Rule *rule);
