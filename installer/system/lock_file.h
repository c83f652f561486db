/* A lock between processes, using flock. Anyone who can open a file can lock it, so the file is
 * private to its owner. It is deleted on release, and remains only if its holder was killed. */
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
    /* If this is set, it is asked after each try. True ends the wait, with success and no lock. */
    bool (*is_needless)(void *context);
    void *context;
} LockWait;

/* Waits for the lock, or fails with `lock-timeout`. It creates the file's folder if that is
 * missing, and counts new folders in `made` as folder_make does. */
Status lock_file_take(LockFile *lock, const char *path, int *made, LockWait waiting,
                      Diagnostics *diags);

/* Takes the lock without waiting or creating a folder. If another process holds it, errno is
 * EWOULDBLOCK. */
bool lock_file_try(LockFile *lock, const char *path);

void lock_file_release(LockFile *lock);
DEFINE_SCOPED(LockFile, lock_file_release)
