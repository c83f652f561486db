/* The SQLite file in which a root remembers its apps, rules, objects and history.
 *
 * Every function that reads takes NULL for a registry that does not exist yet, and finds nothing
 * in it. All belong inside a SqlTransaction, and fail with `registry`. */
#pragma once

#include "registry/handle.h"

/* Fails if the SQLite that this process has is too old. A program that exports its own puts that in
 * the place of the one that we were built with. */
Status registry_check_sqlite(Diagnostics *diags);

/* A sweep is a recovery that visits every app. One is due after a migration, since earlier releases
 * kept no record of unfinished work. The other values say how the last one has left the apps'
 * links: for a root that is decapp's alone, or for one that app-manager shares. */
typedef enum { SWEEP_DUE, SWEEP_ALONE, SWEEP_SHARED, SWEEP_COUNT } Sweep;

/* Makes an empty registry at a path where there is none. The caller syncs it and gives it its name.
 */
Status registry_create(const char *path, Sweep sweep, Diagnostics *diags);

/* Opens an existing registry. One of a newer format is refused untouched. */
Status registry_open(const char *path, bool writable, BusyHandler patience, Registry **registry,
                     Diagnostics *diags);
void registry_close(Registry *registry);

/* Opens a private, writable copy in memory. If `registry` is NULL, the copy is empty. */
Status registry_copy(Registry *registry, Registry **copy, Diagnostics *diags);

/* Whether this connection still shows the file at its path, and can write if that is asked. */
bool registry_is_usable(Registry *registry, bool writable);

/* Rolled back on release unless it was committed. Inside another, it is a part of that one.
 * One that reads leaves an older format as it is; one that writes begins by migrating it. */
typedef struct {
    Registry *registry;
} SqlTransaction;

Status sql_begin_read(Registry *registry, SqlTransaction *transaction, Diagnostics *diags);
Status sql_begin_write(Registry *registry, SqlTransaction *transaction, Diagnostics *diags);
Status sql_commit(SqlTransaction *transaction, Diagnostics *diags);
void sql_end(SqlTransaction *transaction);
DEFINE_SCOPED(SqlTransaction, sql_end)

/* Gives the room of the write-ahead log back, unless that would mean waiting. */
void registry_shrink_log(Registry *registry);

/* Makes what this connection reads final, outside any transaction.
 *
 * SQLite commits by appending to its log, syncing that, and then adding the new frames to the log's
 * index. A writer that dies, or whose sync fails, between those steps leaves a whole transaction
 * that the index lacks. Nobody sees it while any connection is open. But the first connection after
 * that builds the index afresh, and the transaction then takes effect, perhaps weeks late.
 *
 * So this commits a write that changes nothing. It goes where the index ends, over the first of any
 * such frames. Each frame's checksum covers the frames before it, so the rest become invalid too.
 * Its sync also makes durable a dead writer's transaction that has taken effect. */
Status registry_make_final(Registry *registry, Diagnostics *diags);

/* Whether the registry at `path` has anything in its log. If not, it is final already. */
bool registry_has_log(const char *path);

/* A number that changes with every recorded event, when a trial ends, and when data is put back. It
 * is 0 before the first event, so that a plan which was made with no registry holds in a new one.
 */
Status registry_revision(Registry *registry, int64_t *revision, Diagnostics *diags);
Status registry_advance_revision(Registry *registry, Diagnostics *diags);

Status registry_sweep(Registry *registry, Sweep *sweep, Diagnostics *diags);
Status registry_note_sweep(Registry *registry, Sweep sweep, Diagnostics *diags);

/* Runs SQLite's own checks over the whole file. */
Status registry_check(Registry *registry, Diagnostics *diags);
