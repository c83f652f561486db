/* The last step of every command that changes something. */
#pragma once

#include "installer/change/plan.h"
#include "installer/cli/cli.h"

/* Shows the plan, asks for consent on a terminal if it is needed, commits the plan, and reports the
 * outcome. Fails with `consent-needed` if consent is refused or nobody can be asked. */
Status confirm_and_commit(Cli *cli, Plan *plan);

/* Its two halves, for a command that does more in between. The second returns `status`. */
Status commit_with_consent(Cli *cli, Plan *plan);
Status report_outcome(Cli *cli, const Plan *plan, Status status);

/* Whether a plan is still complete enough to report on, given the status of confirm_and_commit.
 * After other failures it may have been cut short while it was being drafted again. */
static inline bool plan_is_reported(const Plan *plan, Status status)
{
    return status == STATUS_OK || status == STATUS_CONSENT || plan->committed;
}
