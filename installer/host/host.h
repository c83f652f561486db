/* One root on this machine: its configuration and its registry. Not for several threads at once. */
#pragma once

#include "installer/host/config.h"
#include "installer/system/lock_file.h"
#include "registry/apps.h"
#include "registry/history.h"

/* Zero is a closed host. An open one must not be moved. */
typedef struct {
    Arena arena;
    const char *root;
    Config config;
    Observer observer;
    Registry *registry; /* as the last host_read or host_write left it; NULL if there is none */
} Host;

/* Any may be NULL, for the default. */
typedef struct {
    const char *root, *config, *encoding;
} HostOptions;

/* Reads the configuration. It creates nothing, and the root need not exist. */
Status host_open(Host *host, HostOptions options, Diagnostics *diags);
void host_release(Host *host);
DEFINE_SCOPED(Host, host_release)

/* Begins a transaction that sees one state of the registry. It never waits and creates nothing.
 * Fails if the store holds apps but the registry is missing. */
Status host_read(Host *host, Transaction *transaction, Diagnostics *diags);

/* Begins a transaction that may write, and makes the root and the registry if they are missing. */
Status host_write(Host *host, Transaction *transaction, Diagnostics *diags);

/* Reads an app's record in a transaction of its own. `record->current.number` is 0 if the app is
 * not installed. */
Status host_read_app(Host *host, Arena *arena, const Id *app, AppRecord *record,
                     Diagnostics *diags);

/* Records an event as this user's, at this time, and commits. */
Status host_commit(Host *host, Transaction *transaction, Event event, Diagnostics *diags);

static inline LockWait host_lock_wait(const Host *host)
{
    return (LockWait){&host->observer, host->config.lock_seconds};
}

/* Fails with `not-installed` unless the app is installed or is `system`: only those have rules and
 * objects of their own. It belongs inside a transaction. */
Status host_check_owner(Host *host, const Id *app, Diagnostics *diags);

/* Fails with `not-installed` unless the app is. It belongs inside a transaction. */
Status host_installed_app(Host *host, Arena *arena, const Id *app, AppRecord *record,
                          Diagnostics *diags);
