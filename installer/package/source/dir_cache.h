/* Opens folders on disk for the entries of a tree, one segment at a time and never through a
 * link. */
#pragma once

#include "installer/package/source/tree.h"

/* It keeps the last folder and its nearest parents open, because the next file is usually in one of
 * them. */
typedef struct {
    Fd base;      /* borrowed: the folder of the tree's top */
    bool creates; /* makes the folders that are missing */
    size_t depth;
    struct {
        const Entry *folder;
        Fd fd;
    } open[MAX_ENTRY_DEPTH + 2];
} DirCache;

/* A descriptor that is borrowed until the next call; -1 with errno set on failure. */
Fd dir_cache_open(DirCache *dirs, const Entry *folder);

void dir_cache_release(DirCache *dirs);
DEFINE_SCOPED(DirCache, dir_cache_release)

static inline const char *entry_disk_name(const Entry *entry)
{
    return entry->disk_name ? entry->disk_name : entry->name.data;
}
