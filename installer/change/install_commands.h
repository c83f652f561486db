/* Runs a package's install commands, with no shell: in a sandbox, or on the host. */
#pragma once

#include "installer/change/plan.h"

/* Runs each in the folder `service`, with its output added to a log of the app's. Whatever the
 * outcome, nothing that a command started outlives it. */
Status install_commands_run(const Plan *plan, const char *service, Diagnostics *diags);
