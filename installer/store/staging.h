/* A new generation's folder, from its making until its commit. */
#pragma once

#include "installer/store/lock.h"

/* Zero is none. On release it is deleted, unless it was kept. */
typedef struct {
    const AppLock *lock;
    int64_t number;
    FilePath path;
    Fd folder;
    bool kept;
} Stage;

/* Makes the folder, marked as unfinished. The locked app must be settled. */
Status stage_begin(Stage *stage, const AppLock *lock, int64_t number, Diagnostics *diags);

/* Makes all that was written durable. */
Status stage_sync(const Stage *stage, Diagnostics *diags);

void stage_release(Stage *stage);
DEFINE_SCOPED(Stage, stage_release)
