/* Has systemd run an app's service, now and at every boot; and ends that again. */
#pragma once

#include "installer/transaction/transaction.h"

/* Checks, without changing anything, that service_start could do its work. The app need not be
 * installed yet. `program` is the path of the decapp command, for the unit to run. */
Status service_check_can_start(const Host *host, const Generation *app, const char *program,
                               Diagnostics *diags);

/* Returns when the service has lasted the trial time, or fails with `start-failed`. It goes on from
 * `outcome`, which is zero or an install's: if the service has passed a trial there and still runs,
 * it is not watched again. Sets `unit` to the unit that runs it. */
Status service_start(Host *host, Arena *arena, const Id *app, const char *program, Outcome *outcome,
                     FixedText *unit, Diagnostics *diags);

/* Ends the service, whoever started it, and keeps it from starting at boot. */
Status service_stop(Host *host, const Id *app, Diagnostics *diags);
