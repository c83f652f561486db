/* An open root: the folder that holds the registry and the installed apps, with its configuration.
 * Use a Host from one thread at a time. */
#pragma once

#include "installer/host/config.h"
#include "installer/system/lock_file.h"
#include "registry/apps.h"
#include "registry/history.h"

#define SUPERUSER_ROOT "/var/lib/decapp" /* if no other root is named */

/* Zero is a closed host. An open one must not be moved. */
typedef struct {
    Arena arena;
    const char *root;
    const char *config_file, *encoding; /* as they were given; either may be NULL */
    Config config;
    Arena reloaded; /* holds that, after host_reload */
    Observer observer;
    Registry *registry; /* opened by host_read and host_write; NULL if there is none */
    bool is_rehearsing; /* `registry` is a copy (see Rehearsal) */
} Host;

/* Any may be NULL, for the default. */
typedef struct {
    const char *root, *config, *encoding;
} HostOptions;

/* Reads the configuration. It creates nothing, and the root need not exist. */
Status host_open(Host *host, HostOptions options, Diagnostics *diags);
void host_release(Host *host);
DEFINE_SCOPED(Host, host_release)

/* Reads the configuration again. If it was named, and is no longer a regular file, or never was
 * one, it stays as it was read. So it does after a failure. */
Status host_reload(Host *host, Diagnostics *diags);

/* The root that /etc/default/decapp names for systemd's units; or else SUPERUSER_ROOT. */
FilePath root_of_units(void);

/* Fails with `not-found` if the root does not exist. */
Status host_check_root(const Host *host, Diagnostics *diags);

/* Whether CYFS's app-manager may also install and run apps in this root. */
bool host_is_shared(const Host *host);

/* What the registry must say if no sweep is needed. */
static inline Sweep host_sweep(const Host *host)
{
    return host_is_shared(host) ? SWEEP_SHARED : SWEEP_ALONE;
}

/* Begins a read transaction. It never waits for a writer and creates nothing. Fails with
 * `store-unknown` if the store holds apps but the registry is missing. */
Status host_read(Host *host, SqlTransaction *transaction, Diagnostics *diags);

/* Begins a transaction that may write, and makes the root and the registry if they are missing. */
Status host_write(Host *host, SqlTransaction *transaction, Diagnostics *diags);

/* Opens the registry as host_write does, but begins no transaction, and so migrates nothing. */
Status host_connect_to_write(Host *host, Diagnostics *diags);

/* During a rehearsal, the host reads and writes a copy of its registry in memory, which is thrown
 * away at the end. That is how a plan can take account of an earlier change that is not made yet.
 * One rehearsal may be inside another. Zero is none. */
typedef struct {
    Host *host;
    Registry *original;
    bool is_nested;
} Rehearsal;

/* Call it outside any transaction. Like host_read, it needs no right to write. */
Status rehearsal_begin(Rehearsal *rehearsal, Host *host, Diagnostics *diags);
void rehearsal_end(Rehearsal *rehearsal);
DEFINE_SCOPED(Rehearsal, rehearsal_end)

/* Reads an app's record in a transaction of its own. `record->current.number` is 0 if the app is
 * not installed. */
Status host_read_app(Host *host, Arena *arena, const Id *app, AppRecord *record,
                     Diagnostics *diags);

/* The same, but it fails with `not-installed`. */
Status host_read_installed(Host *host, Arena *arena, const Id *app, AppRecord *record,
                           Diagnostics *diags);

/* Adds the event to the history, with the current user and time, and makes its edits. */
Status host_record(Host *host, Event event, Diagnostics *diags);

/* Records whether the app is enabled, in a transaction of its own, unless the record says so. */
Status host_record_enabled(Host *host, const AppRecord *app, bool is_enabled, Diagnostics *diags);

static inline LockWait host_lock_wait(const Host *host)
{
    return (LockWait){.observer = &host->observer, .seconds = host->config.lock_seconds};
}

/* Fails with `not-installed` unless the app is installed or is `system`, since only those can own
 * rules and objects. Call it in a transaction. */
Status host_check_owner(Host *host, const Id *app, Diagnostics *diags);

/* Reads an app's record, or fails with `not-installed`. Call it in a transaction. */
Status host_installed_app(Host *host, Arena *arena, const Id *app, AppRecord *record,
                          Diagnostics *diags);
