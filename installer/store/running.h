/* Tracks which generations of an app are in use by `decapp run`, so that they are not deleted.
 *
 * Each run creates a file of its own in the app's folder, named for its generation, and holds a
 * write lock on it. Any user can test for that lock, but only the file's owner can take it. A file
 * with no lock was left by a process that was killed. */
#pragma once

#include "installer/host/host.h"

/* Zero is no lock. */
typedef struct {
    LockFile file;
} RunLock;

/* Protects the generation from deletion. It may have been retired just before, so the caller must
 * read the registry again afterwards. */
Status run_lock_take(RunLock *run_lock, const Host *host, const Generation *generation,
                     bool is_service, Diagnostics *diags);

static inline void run_lock_release(RunLock *run_lock)
{
    lock_file_release(&run_lock->file);
}
DEFINE_SCOPED(RunLock, run_lock_release)

typedef struct {
    VEC(int64_t) generations; /* one for each run */
    bool has_service;
} Running;

/* Lists the app's runs in `arena`. With `removes_stale`, it also deletes the files of runs that
 * were killed. */
Status running_find(Arena *arena, const Host *host, const Id *app, bool removes_stale,
                    Running *running, Diagnostics *diags);

/* Waits until nothing runs. Fails with `lock-timeout`. */
Status running_wait_for_none(const Host *host, const Id *app, Diagnostics *diags);

/* Takes the lock that lets an app have one service at a time. Fails with `already-running`. */
Status service_lock_take(LockFile *lock, const Host *host, const Id *app, Diagnostics *diags);

/* For an uninstalled app: deletes that lock's file, if a killed service left it behind. */
void service_lock_remove(const Host *host, const Id *app);

/* Whether the app's service runs; false if that cannot be told. */
bool service_is_running(const Host *host, const Id *app);

/* How long a program gets to stop by itself before it is killed. */
enum { SECONDS_TO_STOP = 10 };
