/* A lock between processes. Whoever can open a file can lock it, so this one is closed to other
 * users. It exists only while it is held, or after its holder was killed. */
#pragma once

#include "installer/system/wait.h"

/* Zero is no lock. */
typedef struct {
    bool held;
    Fd fd;
    FilePath path;
} LockFile;

typedef struct {
    const Observer *observer;
    uint64_t seconds; /* the longest to wait for a lock */
} LockWait;

/* Makes the file's folder if need be, and counts in `made` as folder_make does. Fails with
 * `lock-timeout`. */
Status lock_file_take(LockFile *lock, const char *path, int *made, LockWait waiting,
                      Diagnostics *diags);

/* Takes it only if that needs no waiting and no new folder. errno is EWOULDBLOCK if it is held. */
bool lock_file_try(LockFile *lock, const char *path);

void lock_file_release(LockFile *lock);
DEFINE_SCOPED(LockFile, lock_file_release)
