/* Who runs in an app's generations. Each holds a write lock on a file of its own in the app's
 * folder. Any reader can test for such a lock, but only the file's owner can take one. */
#pragma once

#include "installer/host/host.h"

/* Zero is none. */
typedef struct {
    LockFile file;
} RunLock;

/* From now on the generation is not deleted, provided that the registry still has it afterwards. */
Status run_lock_take(RunLock *run_lock, const Host *host, const Generation *generation,
                     bool is_service, Diagnostics *diags);

static inline void run_lock_release(RunLock *run_lock)
{
    lock_file_release(&run_lock->file);
}
DEFINE_SCOPED(RunLock, run_lock_release)

typedef struct {
    VEC(int64_t) generations; /* one for each runner */
    bool has_service;
} Running;

/* With `removes_stale`, it also deletes the files of those that were killed. */
Status running_find(Arena *arena, const Host *host, const Id *app, bool removes_stale,
                    Running *running, Diagnostics *diags);

/* Waits until nothing runs. Fails with `lock-timeout`. */
Status running_wait_for_none(const Host *host, const Id *app, Diagnostics *diags);

/* Takes the lock that lets an app have one service at a time. Fails with `already-running`. */
Status service_lock_take(LockFile *lock, const Host *host, const Id *app, Diagnostics *diags);

/* For an app that is gone: deletes that lock's file, if a killed service has left it. */
void service_lock_remove(const Host *host, const Id *app);

/* Whether the app's service runs; false if that cannot be told. */
bool service_is_running(const Host *host, const Id *app);

/* What a program has between being asked to stop and being killed. */
enum { SECONDS_TO_STOP = 10 };
