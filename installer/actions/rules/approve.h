/* The operator's say over the rules that an app declared: approving and revoking them. */
#pragma once

#include "installer/change/plan.h"

typedef struct {
    const int64_t *ids;
    size_t count; /* 0 for the usual ones: pending rules to approve, or all requests to revoke */
} RuleChoice;

/* Each borrows the choice for as long as the plan lives. A revocation that would let anyone do more
 * needs consent. */
Status plan_approve(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                    PlanOptions options, Diagnostics *diags);
Status plan_revoke(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                   PlanOptions options, Diagnostics *diags);
