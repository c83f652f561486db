#include "installer/package/source/dir_cache.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

enum { MOST_OPEN = 8 }; /* each thread has two cursors, and a process has few descriptors */

static void close_below(Cursor *cursor, size_t depth)
{
    while (cursor->depth > depth)
        fd_close(&cursor->way[--cursor->depth].fd);
}

void cursor_release(Cursor *cursor)
{
    close_below(cursor, 0);
}

Fd cursor_open(Cursor *cursor, const Entry *folder)
{
    size_t depth = folder->depth;
    if (!depth)
        return cursor->base;
    if (depth > COUNT_OF(cursor->way)) {
        errno = ENAMETOOLONG;
        return -1;
    }
    if (depth <= cursor->depth && cursor->way[depth - 1].folder == folder &&
        cursor->way[depth - 1].fd >= 0)
        return cursor->way[depth - 1].fd;

    Fd parent = cursor_open(cursor, folder->parent);
    close_below(cursor, depth - 1);
    const char *name = entry_disk_name(folder);
    if (parent < 0 || (cursor->creates && mkdirat(parent, name, FOLDER_MODE) && errno != EEXIST))
        return -1;
    Fd fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (depth > MOST_OPEN)
        fd_close(&cursor->way[depth - 1 - MOST_OPEN].fd);
    if (fd >= 0) {
        cursor->way[cursor->depth].folder = folder;
        cursor->way[cursor->depth++].fd = fd;
    }
    return fd;
}
