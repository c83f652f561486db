/* A plan as the public API shows it. The view is a copy, so it can outlive the plan. */
#pragma once

#include "installer/change/plan.h"
#include "installer/library/bridge.h"

struct decapp_plan {
    Arena arena;
    decapp_plan_info info;
    VEC(decapp_change) changes;
};

/* Fills a zeroed view, whose arena must be released in any case. */
Status plan_view_fill(decapp_plan *view, const Plan *plan);
