#include "installer/store/disk_reserve.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"

enum { LEAST_SPARE = 256 << 10, MOST_SPARE = 256 << 20 };

static FilePath spare_path(const Host *host)
{
    return file_path("%s-spare", registry_path(host->root).text);
}

void spare_release(const Host *host)
{
    unlink(spare_path(host).text);
}

void spare_restore(Host *host)
{
    struct stat registry, spare;
    registry_shrink_log(host->registry);
    if (stat(registry_path(host->root).text, &registry))
        return;
    SCOPED(Fd) fd = file_open_or_make(AT_FDCWD, spare_path(host).text, O_WRONLY, FILE_MODE);
    /* A change writes each page that it touches to the log, and each rule to the history. */
    off_t wanted = SMALLER(LEAST_SPARE + 2 * registry.st_size, MOST_SPARE);
    if (fd >= 0 && fstat(fd, &spare) == 0 && spare.st_size < wanted)
        posix_fallocate(fd, spare.st_size,
                        (off_t)SMALLER((uint64_t)(wanted - spare.st_size), disk_room(fd)));
}
