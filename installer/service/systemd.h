/* Talks to systemd, by running systemctl and journalctl. Failures are `systemd`. */
#pragma once

#include "installer/sandbox/process.h"
#include "installer/system/wait.h"

#define UNITS_FOLDER "/etc/systemd/system"
#define UNIT_PREFIX "decapp-app@"

/* The end of the help for such a failure. */
#define OR_RUN "`decapp run APP` runs the service without systemd" FOR_CLI ", also with --detach"

bool systemd_is_running(void);

/* Checks that systemd runs, that this user may change it, and that it has our unit. */
Status systemd_check(Diagnostics *diags);

/* Warns if the kernel cannot apply a unit's memory limit. */
void systemd_check_memory_limit(Diagnostics *diags);

/* Has systemd read its units again, and give this one its new limits, even if it is running. */
Status systemd_apply_limits(const char *unit, Diagnostics *diags);

/* Has systemd read its units again, and has the unit start at every boot. */
Status systemd_enable(const char *unit, Diagnostics *diags);

/* Stops the unit, and keeps it from starting at boot. */
Status systemd_disable(const char *unit, Diagnostics *diags);

/* One attempt to start a unit. */
typedef struct {
    const char *unit;
    int64_t time;       /* in seconds since 1970; the journal is quoted from then on */
    const Strings *env; /* whose values are not quoted (output_tail.h); or NULL */
} UnitStart;

/* One that runs already goes on, unless `restarts`. This waits for whatever the unit needs, such as
 * a disk. If the observer cancels that, systemd goes on alone. */
Status systemd_start(const UnitStart *start, bool restarts, const Observer *observer,
                     Diagnostics *diags);

/* Whether the unit has ended since, or waits to be restarted. If so, appends systemd's reason. */
bool systemd_has_ended(const UnitStart *start, Buf *why);

/* Starts systemctl or journalctl, which `arguments` names, with these as its output and error. */
Status systemd_run(Process *process, const char *const *arguments, Fd output, Fd errors,
                   Diagnostics *diags);
