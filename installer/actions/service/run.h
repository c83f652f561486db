/* Runs an app's service, or another command, in the app's sandbox. */
#pragma once

#include "installer/actions/service/supervisor.h"

/* Returns when the command ends, and sets `exit_status` as a shell would. If the app is
 * uninstalled, or `decapp stop` asks, it stops the command and sets 0. A service follows the app
 * through upgrades, as docs/architecture.md describes. This takes over SIGTERM, SIGINT and
 * SIGHUP, and it forks, so only the command may call it, and not the library. */
Status run_app(Host *host, const RunOptions *options, int *exit_status, Diagnostics *diags);

/* Fails with `not-found` if the generation has no service to start. Warns if its install commands
 * were skipped. */
Status service_check_runnable(const Generation *generation, Diagnostics *diags);
