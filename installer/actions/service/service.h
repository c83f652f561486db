/* The use cases for an app's service: running it in the foreground, having systemd do that, and
 * pausing it. */
#pragma once

#include "installer/actions/service/supervisor.h"
#include "installer/transaction/transaction.h"

/* Returns when the command ends, and sets `exit_status` as a shell would. If the app is
 * uninstalled, or `decapp stop` asks, it stops the command and sets 0. A service follows the app
 * through upgrades, as docs/architecture.md describes. This takes over SIGTERM, SIGINT and
 * SIGHUP, and it forks, so only the command may call it, and not the library. */
Status run_app(Host *host, const RunOptions *options, int *exit_status, Diagnostics *diags);

/* Fails with `not-found` if the generation has no service to start. Warns if its install commands
 * were skipped. */
Status service_check_runnable(const Generation *generation, Diagnostics *diags);

/* Checks, without changing anything, that service_start could do its work. The app need not be
 * installed yet. `program` is the path of the decapp command, for the unit to run. */
Status service_check_can_start(const Host *host, const Generation *app, const char *program,
                               Diagnostics *diags);

/* Returns when the service has lasted the trial time, or fails with `start-failed`. It goes on from
 * `outcome`, which is zero or an install's: if the service has passed a trial there and still runs,
 * it is not watched again. Sets `unit` to the unit that runs it. */
Status service_start(Host *host, Arena *arena, const Id *app, const char *program, Outcome *outcome,
                     FixedText *unit, Diagnostics *diags);

/* The apps whose service was started, and not stopped since. */
Status service_list_enabled(Host *host, Arena *arena, Ids *apps, Diagnostics *diags);

/* Stops the services of these apps, or of all if there are none, and holds off changes of their
 * versions, while the options' command runs on the host. It sets `exit_status` as a shell would.
 * Like run_app, this is not for the library. */
Status pause_apps(Host *host, Ids apps, const RunOptions *options, int *exit_status,
                  Diagnostics *diags);

/* Ends the service, whoever started it, and keeps it from starting at boot. */
Status service_stop(Host *host, const Id *app, Diagnostics *diags);
