#include "installer/store/disk_reserve.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"

enum { MIN_RESERVE = 256 << 10, MAX_RESERVE = 256 << 20 };

static FilePath reserve_path(const Host *host)
{
    return file_path("%s-spare", registry_path(host->root).text);
}

bool disk_reserve_release(const Host *host)
{
    return unlink(reserve_path(host).text) == 0;
}

void disk_reserve_restore(Host *host)
{
    struct stat registry, reserve;
    registry_shrink_log(host->registry);
    if (stat(registry_path(host->root).text, &registry))
        return;
    SCOPED(Fd) fd = file_open_or_create(AT_FDCWD, reserve_path(host).text, O_WRONLY, FILE_MODE);
    /* A change writes each page that it touches to the log, and each rule to the history. */
    off_t wanted = SMALLER(MIN_RESERVE + 2 * registry.st_size, MAX_RESERVE);
    if (fd >= 0 && fstat(fd, &reserve) == 0 && reserve.st_size < wanted)
        posix_fallocate(fd, reserve.st_size,
                        (off_t)SMALLER((uint64_t)(wanted - reserve.st_size), disk_free_space(fd)));
}
