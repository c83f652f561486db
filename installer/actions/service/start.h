/* Has systemd run an app's service, now and at every boot; and ends that again. */
#pragma once

#include "installer/change/plan.h"

/* Checks, without changing anything, that service_start could do its work. The app need not be
 * installed yet. `program` is the path of the decapp command, for the unit to run. */
Status service_check_can_start(const Host *host, const Id *app, const char *program,
                               Diagnostics *diags);

/* Returns when the service has lasted the trial time, or fails with `start-failed`. If `result` is
 * TRIAL_PASSED already, a service that still runs is not watched again. */
Status service_start(Host *host, const Id *app, const char *program, TrialResult *result,
                     Diagnostics *diags);

/* Ends the service, whoever started it, and keeps it from starting at boot. */
Status service_stop(Host *host, const Id *app, Diagnostics *diags);

/* The unit whose journal has the service's output: the one that runs it, or else the one that
 * service_start would make. `is_used` says whether it is running or has been set up. */
FixedText service_unit(const Host *host, const Id *app, bool *is_used);
