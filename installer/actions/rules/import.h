/* Records the rules that the stack already holds. */
#pragma once

#include "installer/change/plan.h"

typedef struct {
    size_t files, rules;
} DumpCounts;

/* Reads a dump, or a folder of them, and plans to store the rules whose keys no app declares and
 * nobody has revoked. */
Status plan_import(Plan *plan, Host *host, const char *path, PlanOptions options,
                   DumpCounts *dumped, Diagnostics *diags);
