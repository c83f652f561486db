/* The last step of every use case that has a plan. */
#pragma once

#include "installer/change/plan.h"

/* Applies the plan, then syncs if the host has a stack. A dry run does neither. */
Status plan_commit(Plan *plan, Diagnostics *diags);
