/* Calls syncfs in a background thread while a large app is unpacked. The disk then writes while the
 * processors decompress, and the final sync has little left to do. This only saves time: the caller
 * must still make that final sync.
 *
 * A sync holds up whoever is using a folder that it writes, and a folder that is still growing has
 * to be written again. So there is one only after a good deal has been written. */
#pragma once

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "installer/system/files.h"

/* Zero is one that does not run. A running one must not be moved. */
typedef struct {
    bool is_running;
    atomic_bool should_stop;
    atomic_uint_fast64_t unsynced; /* bytes */
    sem_t wake;
    Fd folder;
    int error; /* errno, if a sync failed; read it after the stop */
    pthread_t thread;
} Flusher;

/* If it cannot start, nothing is lost but time. */
void flusher_start(Flusher *flusher, Fd folder);
void flusher_stop(Flusher *flusher);

/* Tells it of bytes that were written. Any thread may call this. */
void flusher_add(Flusher *flusher, uint64_t bytes);
