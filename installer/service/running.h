/* Run locks: how `decapp run` and the commands that change an app see each other.
 * docs/architecture.md says what each side does with them.
 *
 * A run lock is a file in the app's folder, named GENERATION.TAG.KIND, on which its process holds a
 * write lock. Any user can test for that lock, but only the file's owner can take it. A file with
 * no lock was left by a process that was killed, and means nothing. To change its state, a process
 * renames its file, so that others see one state or the other.
 *
 * When a process is killed, the app's processes outlive it for a moment, and may still be writing
 * to the data. So the file has a second lock, on another byte, which their monitor
 * (sandbox/process.h) holds too, until the last of them is gone. */
#pragma once

#include "installer/host/host.h"

typedef enum {
    /* The supervisor, which is the `decapp run` of the app's service, has one of these. */
    RUN_IDLE,    /* it has no sandbox; the generation is 0 */
    RUN_BUSY,    /* it is starting or stopping the generation */
    RUN_SERVING, /* the generation's start command runs */
    RUN_EARLIER, /* the same, in a supervisor of release 0.2.0, which heeds no pin */

    RUN_COMMAND, /* `decapp run APP -- COMMAND` uses the generation */
    RUN_PIN,     /* the service may run only this generation, or none if it is 0 (pin.h) */
    RUN_STOP,    /* the supervisor must exit */
    RUN_KIND_COUNT
} RunKind;

/* Zero is no lock. */
typedef struct {
    LockFile file;
    int64_t tag;
    Fd for_monitor; /* has the second lock */
} RunLock;

/* Takes the lock, or changes its state if it is held. It protects the generation from deletion, but
 * that may have been retired just before, so the caller must read the registry again afterwards. */
Status run_lock_set(RunLock *run_lock, const Host *host, const Id *app, RunKind kind,
                    int64_t generation, Diagnostics *diags);

void run_lock_release(RunLock *run_lock);
DEFINE_SCOPED(RunLock, run_lock_release)

/* Another process's lock. */
typedef struct {
    const char *path; /* NULL if there is none */
    RunKind kind;
    int64_t generation;
    bool is_outdated; /* its process is of a release that knows nothing of saved data */
} SeenLock;

typedef struct {
    VEC(int64_t) generations; /* one for each sandbox */
    SeenLock supervisor, command, pin, stop;
    bool was_killed; /* a supervisor has left its file behind, since stale ones were last deleted */
    bool is_ending;  /* a killed process has left some of the app's, which are about to end */
} Running;

/* Lists the app's run locks in `arena`. With `removes_stale`, it also deletes the files of
 * processes that were killed. */
Status running_find(Arena *arena, const Host *host, const Id *app, bool removes_stale,
                    Running *running, Diagnostics *diags);

/* How long a program gets to stop by itself before it is killed. */
enum { SECONDS_TO_STOP = 10 };

/* The longest to wait for a `decapp run` to stop or to start something. */
static inline uint64_t running_timeout_seconds(const Host *host)
{
    return 2 * (uint64_t)SECONDS_TO_STOP + host->config.lock_seconds;
}

/* Has each `decapp run` of the app read the registry again. */
void running_wake(const Host *host, const Id *app);

typedef enum {
    UNTIL_SERVICE_PAUSES,
    UNTIL_NOTHING_RUNS, /* in any sandbox; a `decapp run` may still be there, waiting */
    UNTIL_SUPERVISOR_EXITS,
    UNTIL_ALL_EXIT
} WaitGoal;

/* Fails with `lock-timeout`, and with `help` in that message. */
Status running_wait(const Host *host, const Id *app, WaitGoal goal, const char *help,
                    Diagnostics *diags);

/* Takes the lock that lets an app have one supervisor at a time. Fails with `already-running`. */
Status service_lock_take(LockFile *lock, const Host *host, const Id *app, Diagnostics *diags);

/* For an uninstalled app: deletes that lock's file, if a killed service left it behind. */
void service_lock_remove(const Host *host, const Id *app);

/* Whether the app has any `decapp run`; true if that cannot be told. */
bool app_is_in_use(const Host *host, const Id *app);

/* Whether any app's service runs under an earlier release. If so, a write that can wait must wait:
 * it would migrate the registry, and that supervisor would fail on it and take its app along. */
bool root_has_outdated_supervisor(const Host *host);

/* Whether the app's service runs; false if that cannot be told. */
bool service_is_running(const Host *host, const Id *app);
