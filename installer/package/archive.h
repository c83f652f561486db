/* Reads a zip or tar from start to end with libarchive. Failures are `bad-archive` or `io`. */
#pragma once

#include "installer/package/source.h"

typedef struct Archive Archive;

/* An entry as the archive states it. Its text is borrowed until the next one is read. */
typedef struct {
    const char *name;      /* NULL at the end of the archive */
    const char *link;      /* the target, if it is a symbolic link */
    const char *hard_link; /* the name of the entry that it repeats, if any */
    EntryType type;
    unsigned mode;
    uint64_t size;
    struct timespec modified;
} Header;

/* Once `*archive` is set it must be closed, also after a failure. */
Status archive_open(Source *source, Archive **archive, Diagnostics *diags);
void archive_close(Archive *archive);

/* At the end of a tar, this also checks that it is whole and that its compression's checksum holds.
 */
Status archive_next(Archive *archive, Header *header, Diagnostics *diags);

/* Goes to the entry that holds `content`, in an archive that is opened or reopened if need be. */
Status archive_seek(Archive **archive, const Content *content, Diagnostics *diags);

/* Gives the bytes of the current entry, which is `entry` in the source's tree, to the sink. */
Status archive_give(Archive *archive, const Entry *entry, Sink sink, Diagnostics *diags);
