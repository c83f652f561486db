/* How an app's service is run: by which process or unit, and with which host configuration. That
 * need not be the configuration of the command that asks. */
#pragma once

#include "installer/service/unit.h"

typedef struct {
    Id app;
    bool has_supervisor, will_run; /* the second: or a unit is there to start one */
    pid_t pid;                     /* of the supervisor; 0 if that is not known */
    const char *unit;              /* of the supervisor, or else as from unit_find; or NULL */
    bool is_outdated;              /* as in a SeenLock */
    HostOptions options;           /* the caller's own, unless it will run */
} ServiceSetup;

/* Writes into a supervisor's run lock what others need for the above. */
void service_announce(const RunLock *run_lock, const Host *host);

/* With `starts`, the options are those that starting it now would leave: a configuration that the
 * caller has named takes the place of the unit's. It fails only if memory runs out. */
Status service_find_setup(Arena *arena, const Host *host, const Generation *app, bool starts,
                          ServiceSetup *setup);

/* Reads the settings that the service gets at its next start, and checks them as view_check does,
 * against its own host configuration. `*settings` is NULL only if they cannot be read. */
Status service_check_settings(Arena *arena, const Host *host, const ServiceSetup *setup,
                              const AppSettings **settings, Diagnostics *diags);

/* data_folder_note, for a folder that may not have been seen before. A root from before format 4
 * does not say which apps were started, so an app that has a unit is first recorded as enabled.
 * That is never asked again once the folder is seen, so a failure leaves the folder unseen too. */
Status service_note_data_folder(Host *host, const AppRecord *app, Diagnostics *diags);
