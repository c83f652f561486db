#include "installer/system/wait.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/file.h>
#include <time.h>

uint64_t clock_milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

void clock_sleep(unsigned milliseconds)
{
    nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000L}, NULL);
}

Status lock_take(Fd fd, const char *path, Waiting waiting, Diagnostics *diags)
{
    for (uint64_t start = clock_milliseconds(); flock(fd, LOCK_EX | LOCK_NB); clock_sleep(10)) {
        if (errno != EWOULDBLOCK)
            return io_failed(diags, "lock", path);
        uint64_t waited = clock_milliseconds() - start;
        if (waited >= waiting.seconds * 1000)
            return FAIL(diags, CODE_LOCK_TIMEOUT, NOWHERE,
                        "another decapp has held the lock on %s for %" PRIu64 " seconds" HELP
                        "try again when it has finished, or raise `limits.lock_seconds` in the "
                        "host configuration",
                        path, waiting.seconds);
        TRY(observer_notify(waiting.observer, ACTIVITY_WAITING, waited, waiting.seconds * 1000));
    }
    return STATUS_OK;
}
