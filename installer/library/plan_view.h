/* A plan as the public API shows it. All of it is a copy, so it can outlive the plan and the root.
 */
#pragma once

#include "installer/change/shown.h"
#include "installer/library/options.h"
#include "installer/system/json_writer.h"

/* The arguments of a change, as the caller gave them, not yet checked. */
typedef struct {
    Action action;
    const char *package;           /* for an install */
    const decapp_id *app;          /* for the others */
    RuleChoice rules;              /* to approve or revoke */
    const decapp_options *options; /* or NULL */
} ChangeArguments;

struct decapp_plan {
    Arena arena;
    decapp_plan_info info;
    VEC(decapp_change) changes;
    Buf text;
    Json json;

    /* What it takes to apply the plan (changes.c). A consent callback's plan has none of this. */
    const char *root;
    ChangeArguments arguments;
    decapp_options options;
    Shown shown;
    Digest package; /* of its archive or its manifest */
    bool came_by_pipe;
    FilePath set_aside; /* which `info` points to, so that nothing is allocated after the change */
};

void plan_view_release(decapp_plan *view);
DEFINE_SCOPED(decapp_plan, plan_view_release)

/* Fills the first part of a zeroed view, which must be released in any case. The JSON
 * has the warnings that are in `diags`. */
Status plan_view_fill(decapp_plan *view, Host *host, const Request *request, const Plan *plan,
                      Diagnostics *diags);
