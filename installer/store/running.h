/* Who runs in an app's generations. Each holds a write lock on a file of its own in the app's
 * folder. Any reader can test for such a lock, but only the file's owner can take one. */
#pragma once

#include "installer/host/host.h"

/* Zero is none. */
typedef struct {
    LockFile file;
} Runner;

/* From now on the generation is not deleted, provided that the registry still has it afterwards. */
Status runner_enter(Runner *runner, const Host *host, const Generation *generation, bool is_service,
                    Diagnostics *diags);

static inline void runner_leave(Runner *runner)
{
    lock_file_release(&runner->file);
}
DEFINE_SCOPED(Runner, runner_leave)

typedef struct {
    VEC(int64_t) generations; /* one for each runner */
    bool has_service;
} Runners;

/* With `tidies`, it also deletes the files of those that were killed. */
Status runners_find(Arena *arena, const Host *host, const Id *app, bool tidies, Runners *runners,
                    Diagnostics *diags);

/* Waits until nothing runs. Fails with `lock-timeout`. */
Status runners_await(const Host *host, const Id *app, Diagnostics *diags);

/* Takes the lock that lets an app have one service at a time. Fails with `already-running`. */
Status service_claim(LockFile *lock, const Host *host, const Id *app, Diagnostics *diags);

/* For an app that is gone: deletes that lock's file, if a killed service has left it. */
void service_forget(const Host *host, const Id *app);

/* Whether the app's service runs; false if that cannot be told. */
bool service_is_running(const Host *host, const Id *app);

/* What a program has between being asked to stop and being killed. */
enum { SECONDS_TO_STOP = 10 };
