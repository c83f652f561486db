#include "installer/package/source/dir_cache.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

enum { MAX_OPEN = 5 }; /* each thread has three caches, and descriptors are limited */

static void close_below(DirCache *dirs, size_t depth)
{
    while (dirs->depth > depth)
        fd_close(&dirs->open[--dirs->depth].fd);
}

void dir_cache_release(DirCache *dirs)
{
    close_below(dirs, 0);
}

Fd dir_cache_open(DirCache *dirs, const Entry *folder)
{
    size_t depth = folder->depth;
    if (!depth)
        return dirs->base;
    if (depth > COUNT_OF(dirs->open)) {
        errno = ENAMETOOLONG;
        return -1;
    }
    if (depth <= dirs->depth && dirs->open[depth - 1].folder == folder &&
        dirs->open[depth - 1].fd >= 0)
        return dirs->open[depth - 1].fd;

    Fd parent = dir_cache_open(dirs, folder->parent);
    close_below(dirs, depth - 1);
    const char *name = entry_disk_name(folder);
    if (parent < 0 || (dirs->creates && mkdirat(parent, name, FOLDER_MODE) && errno != EEXIST))
        return -1;
    Fd fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (depth > MAX_OPEN)
        fd_close(&dirs->open[depth - 1 - MAX_OPEN].fd);
    if (fd >= 0) {
        dirs->open[dirs->depth].folder = folder;
        dirs->open[dirs->depth++].fd = fd;
    }
    return fd;
}
