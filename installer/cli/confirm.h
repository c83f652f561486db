/* The last step of every command that changes something. Its plans are made in `arena`. */
#pragma once

#include "installer/cli/cli.h"

/* Plans the request, shows the plan, asks for consent on a terminal if that is needed, carries it
 * out, and reports the outcome. Fails with `consent-needed` if consent is refused or nobody can be
 * asked. `outcome` must be zero at first. */
Status confirm_and_run(Cli *cli, Arena *arena, const Request *request, Outcome *outcome);

/* Its two parts after the planning, for a command that does more in between. The second returns
 * `status`. */
Status run_with_consent(Cli *cli, Arena *arena, Request request, Plan plan, Outcome *outcome);
Status report_outcome(Cli *cli, const Outcome *outcome, Status status);

/* Whether there is an outcome to report. After other failures, the error is the whole result. */
static inline bool outcome_is_reported(const Outcome *outcome, Status status)
{
    return status == STATUS_OK || status == STATUS_CONSENT || outcome->committed ||
           outcome->ran_commands;
}
