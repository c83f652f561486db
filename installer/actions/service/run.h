/* Runs an app's service, or another command, in the app's sandbox. */
#pragma once

#include "installer/host/host.h"

typedef struct {
    Id app;
    const char *const *command;              /* NULL ends it; or NULL, for the service */
    void (*show_diagnostics)(void *context); /* called when there may be new warnings */
    void *context;
} RunOptions;

/* Returns when the command ends, with its exit status as a shell gives it; or with 0 once the app
 * is uninstalled. A service is started again on each new generation. This takes over SIGTERM,
 * SIGINT and SIGHUP, and forks, so it is for a process of its own. */
Status run_app(Host *host, const RunOptions *options, int *exit_status, Diagnostics *diags);
