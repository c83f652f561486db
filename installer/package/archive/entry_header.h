/* The header of one entry, as read from a zip or a tar and not yet checked. */
#pragma once

#include "installer/package/source/tree.h"

/* Its text is borrowed until the next one is read. */
typedef struct {
    Str name;      /* its data is NULL at the end of the archive */
    Str link;      /* in a tar, the target of a symbolic link; a zip has that as its content */
    Str hard_link; /* the name of the entry that it repeats; else its data is NULL */
    EntryType type;
    unsigned mode;
    uint64_t size;
    struct timespec modified;
    ZipData zip_data;
} EntryHeader;
