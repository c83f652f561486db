/* What every command does with its plan: show it, ask if need be, carry it out, and report. */
#pragma once

#include "installer/change/plan.h"
#include "installer/cli/cli.h"

Status confirm_and_commit(Cli *cli, Plan *plan);

/* Whether the plan that gave this status is whole, so that more can be said about it. After any
 * other failure it may have been made anew only in part. */
static inline bool plan_is_reported(const Plan *plan, Status status)
{
    return status == STATUS_OK || status == STATUS_CONSENT || plan->committed;
}
