#include "installer/system/flusher.h"

#include <errno.h>
#include <fcntl.h>

enum { TICK_MICROSECONDS = 2000, TICKS_PER_SYNC = 8 };
#include <unistd.h>

static void *flush(void *context)
{
    Flusher *flusher = context;
    for (unsigned ticks = 1; !flusher->should_stop; ticks++)
        if (ticks % TICKS_PER_SYNC)
            usleep(TICK_MICROSECONDS);
        else if (syncfs(flusher->folder))
            flusher->error = errno;
    return NULL;
}

/* The kernel reports a write error once to each open file. So the flusher opens the folder again,
 * and cannot hide an error from the caller's own sync. */
void flusher_start(Flusher *flusher, Fd folder)
{
    flusher->folder = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flusher->is_running =
        flusher->folder >= 0 && !pthread_create(&flusher->thread, NULL, flush, flusher);
    if (!flusher->is_running)
        fd_close(&flusher->folder);
}

void flusher_stop(Flusher *flusher)
{
    if (!flusher->is_running)
        return;
    flusher->should_stop = true;
    pthread_join(flusher->thread, NULL);
    fd_close(&flusher->folder);
    flusher->is_running = false;
}
