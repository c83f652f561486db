#include "installer/system/lock_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

bool lock_file_try(LockFile *lock, const char *path)
{
    SCOPED(Fd) fd = file_open_or_create(AT_FDCWD, path, O_RDWR, PRIVATE_FILE_MODE);
    struct stat locked, named;
    if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) || fstat(fd, &locked) || stat(path, &named))
        return false;
    errno = EWOULDBLOCK;
    if (locked.st_ino != named.st_ino) /* its last holder has removed the file that we opened */
        return false;
    *lock = (LockFile){true, fd, file_path("%s", path)};
    fd = -1;
    return true;
}

Status lock_file_take(LockFile *lock, const char *path, int *made, LockWait waiting,
                      Diagnostics *diags)
{
    for (uint64_t start = clock_milliseconds(); !lock_file_try(lock, path);) {
        if (errno == ENOENT) {
            TRY(folder_make(file_path_parent(path).text, made, diags));
            continue;
        }
        if (errno != EWOULDBLOCK)
            return io_failed(diags, "lock", path);
        if (waiting.is_needless && waiting.is_needless(waiting.context))
            break;
        uint64_t waited = clock_milliseconds() - start;
        if (waited >= waiting.seconds * 1000)
            return FAIL(diags, CODE_LOCK_TIMEOUT, NOWHERE,
                        "another decapp has held the lock %s for %" PRIu64 " seconds" HELP
                        "try again when it has finished, or raise `limits.lock_seconds` in the "
                        "host configuration",
                        path, waiting.seconds);
        TRY(observer_notify(waiting.observer, ACTIVITY_WAITING, waited, waiting.seconds * 1000));
        clock_sleep(10);
    }
    return STATUS_OK;
}

void lock_file_release(LockFile *lock)
{
    if (!lock->held)
        return;
    unlink(lock->path.text);
    fd_close(&lock->fd);
    lock->held = false;
}
