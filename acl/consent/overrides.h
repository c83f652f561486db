/* Finds the requests that override a denial by the app that owns the path. A request does that if
 * it allows a call which the owner's rule would otherwise deny. */
#pragma once

#include "acl/consent/step.h"

/* `denials` has an entry for each of the sorted steps. For each request that is in force on that
 * side and overrides a denial, this sets its entry to that denial. It leaves the other entries as
 * they are. Every rule that is not a request counts as the owner's. */
Status overrides_find(const Steps *steps, StepSide side, const Rule **denials, Diagnostics *diags);
