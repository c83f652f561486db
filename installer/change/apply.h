/* The one way in which an app's files, or any rules, change. */
#pragma once

#include "installer/change/plan.h"

/* Makes the plan's change, or leaves all as it was; `committed` says which. Fails with
 * `consent-needed` for whatever nobody has agreed to. */
Status plan_apply(Plan *plan, Diagnostics *diags);
