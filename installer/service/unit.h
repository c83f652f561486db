/* The systemd unit that runs an app's service: an instance of decapp-app@.service, which the
 * package installs. The instance is named for the app's id and the root, so it suits any app name,
 * and one app can run in two roots. A drop-in file gives it its command line. Failures are
 * `systemd`. */
#pragma once

#include "installer/service/running.h"

#define UNITS_FOLDER "/etc/systemd/system"
#define UNIT_PREFIX "decapp-app@"

/* The end of the help for such a failure. */
#define OR_RUN "`decapp run APP` runs the service in the foreground instead"

/* Checks that systemd runs, that this user may change it, and that it has our unit. */
Status systemd_check(Diagnostics *diags);

/* Warns if the kernel cannot apply a unit's memory limit. */
void systemd_check_memory_limit(Diagnostics *diags);

/* The name of the unit that `decapp start` makes for this app. */
FixedText unit_name(const Host *host, const Id *app);

/* Whether `decapp start` has made it. */
bool unit_exists(const char *unit);

/* Records in a supervisor's run lock which of our units this process runs in, if any. */
void unit_record_own(const RunLock *run_lock);

/* The unit that a supervisor has recorded, which may be one that was enabled by hand. It is empty
 * if there is none. */
FixedText unit_of_supervisor(const SeenLock *supervisor);

/* The unit that runs the app's service, or else one that would at the next boot; empty if there is
 * none. It may have been enabled by hand. */
FixedText unit_find(const Host *host, const Generation *app);

/* Decodes each \xNN, which is how a unit's name holds a byte such as a space. */
FixedText unit_unescape(Str instance);

/* The text of the drop-in, with which `program` runs the app in this root and configuration, once
 * the disks of those and of the app's data and logs are mounted. */
Status unit_make_drop_in(const Host *host, const Id *app, const char *program, Buf *text,
                         Diagnostics *diags);

/* Whether the unit has this drop-in already. */
bool unit_has_drop_in(const char *unit, const Buf *drop_in);

/* Starts the unit now and at every boot. Unless `drop_in` is NULL, it writes that first, and
 * restarts the unit if it had another. */
Status unit_enable(const char *unit, const Buf *drop_in, Diagnostics *diags);

/* Stops the unit, keeps it from starting at boot, and deletes any drop-in of ours. */
Status unit_remove(const char *unit, Diagnostics *diags);
