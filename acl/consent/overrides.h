/* Finds the requests that stand in front of a denial by the paths' owner. */
#pragma once

#include "acl/consent/step.h"

/* Sets `denials[i]` to such a denial for the request of the sorted steps' item i, if it is in force
 * on that side, and leaves the other places as they are. Every rule that is not a request counts as
 * the owner's. */
Status overrides_find(const Steps *steps, StepSide side, const Rule **denials, Diagnostics *diags);
