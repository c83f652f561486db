/* Asks systemd to do things, by running systemctl. Failures are `systemd`. */
#pragma once

#include "installer/system/files.h"

#define UNITS_FOLDER "/etc/systemd/system"
#define UNIT_PREFIX "decapp-app@"

/* The end of the help for those failures. */
#define OR_RUN "`decapp run APP` runs the service in the foreground instead"

/* Checks that systemd runs, that this user may change it, and that it has our unit. */
Status systemd_check(Diagnostics *diags);

/* Warns if the kernel cannot apply a unit's memory limit. */
void systemd_check_memory_limit(Diagnostics *diags);

/* Starts the unit now and at every boot. One that runs already goes on, unless `restarts`. */
Status systemd_enable(const char *unit, bool restarts, Diagnostics *diags);

/* Stops the unit, and keeps it from starting at boot. */
Status systemd_disable(const char *unit, Diagnostics *diags);
