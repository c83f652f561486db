/* Writes a file system out in the background while files are made on it, so that the disk works
 * beside the processors and the sync at the end finds little left. It promises nothing itself. */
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
