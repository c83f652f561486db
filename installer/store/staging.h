/* The folder of a new generation, from its creation until its commit. */
#pragma once

#include "installer/store/lock.h"

/* Zero is none. On release it is deleted, unless it was kept. */
typedef struct {
    AppLock *lock;
    int64_t number;
    FilePath path;
    Fd folder;
    bool kept;
} Staging;

/* Creates the folder, marked as unfinished. Call recover_app first, to remove any earlier
 * leftovers. */
Status staging_begin(Staging *staging, AppLock *lock, int64_t number, Diagnostics *diags);

void staging_release(Staging *staging);
DEFINE_SCOPED(Staging, staging_release)
