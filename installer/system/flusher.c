#include "installer/system/flusher.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { BYTES_PER_SYNC = 16 << 20 };

static void *flush(void *context)
{
    Flusher *flusher = context;
    while (!TEMP_FAILURE_RETRY(sem_wait(&flusher->wake)) && !flusher->should_stop) {
        flusher->unsynced = 0;
        if (syncfs(flusher->folder))
            flusher->error = errno;
    }
    return NULL;
}

/* The kernel reports a write error once to each open file. So the flusher opens the folder again,
 * and cannot hide an error from the caller's own sync. */
void flusher_start(Flusher *flusher, Fd folder)
{
    flusher->folder = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flusher->is_running = flusher->folder >= 0 && !sem_init(&flusher->wake, 0, 0) &&
                          !pthread_create(&flusher->thread, NULL, flush, flusher);
    if (!flusher->is_running)
        fd_close(&flusher->folder);
}

void flusher_stop(Flusher *flusher)
{
    if (!flusher->is_running)
        return;
    flusher->should_stop = true;
    sem_post(&flusher->wake);
    pthread_join(flusher->thread, NULL);
    sem_destroy(&flusher->wake);
    fd_close(&flusher->folder);
    flusher->is_running = false;
}

void flusher_add(Flusher *flusher, uint64_t bytes)
{
    uint64_t before = atomic_fetch_add(&flusher->unsynced, bytes);
    if (flusher->is_running && before < BYTES_PER_SYNC && before + bytes >= BYTES_PER_SYNC)
        sem_post(&flusher->wake);
}
