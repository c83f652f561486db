/* Runs an app's service, or another command, in the app's sandbox. */
#pragma once

#include "installer/host/host.h"

typedef struct {
    Id app;
    const char *const *command;              /* NULL ends it; or NULL, for the service */
    void (*show_diagnostics)(void *context); /* called when there may be new warnings */
    void *context;
} RunOptions;

/* Returns when the command ends, and sets `exit_status` as a shell would. If the app is
 * uninstalled, it stops the command and sets 0. A service is restarted whenever the app gets a new
 * generation. This takes over SIGTERM, SIGINT and SIGHUP, and it forks, so only the command may
 * call it, and not the library. */
Status run_app(Host *host, const RunOptions *options, int *exit_status, Diagnostics *diags);
