/* A plan as the public API shows it. All of it is a copy, so it can outlive the plan and the root.
 */
#pragma once

#include "installer/change/shown.h"
#include "installer/library/call.h"

struct decapp_plan {
    Arena arena;
    decapp_plan_info info;
    VEC(decapp_change) changes;

    /* What it takes to apply the plan (plan.c). A consent callback's plan has none of this. */
    const char *root;
    ChangeArguments arguments;
    decapp_options options;
    Shown shown;
    bool came_by_pipe;
};

/* Fills `info` and `changes` of a zeroed view, whose arena must be released in any case. The JSON
 * has the warnings that are in `diags`. */
Status plan_view_fill(decapp_plan *view, const Plan *plan, Diagnostics *diags);
