/* Calls syncfs repeatedly in a background thread while a large app is unpacked. The disk then
 * writes while the processors decompress, and the final sync has little left to do. This only saves
 * time: the caller must still make that final sync. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "installer/system/files.h"

/* Zero is one that does not run. A running one must not be moved. */
typedef struct {
    bool is_running;
    atomic_bool should_stop;
    Fd folder;
    int error; /* errno, if a sync failed; read it after the stop */
    pthread_t thread;
} Flusher;

/* If it cannot start, nothing is lost but time. */
void flusher_start(Flusher *flusher, Fd folder);
void flusher_stop(Flusher *flusher);
