/* Copies an archive to an unnamed file in $TMPDIR, and hashes it on the way. The copy can seek, and
 * no other process can change it. */
#pragma once

#include "installer/package/source/source.h"
#include "installer/system/digest.h"

typedef struct {
    Fd fd; /* borrowed */
    const char *folder;
    SourceOptions options;
    uint64_t size;
    Hasher hash; /* of all that it was given */
    Diagnostics *diags;
} Spool;

/* The caller owns `*fd`. */
Status spool_open(Spool *spool, SourceOptions options, Fd *fd, Diagnostics *diags);

/* Fails with `limit` beyond the size that a package may unpack to. */
Sink spool_sink(Spool *spool);

/* Copies all that is left in `from`. */
Status spool_fill(Spool *spool, Fd from, const char *path);
