/* Reads a tar from start to end with libarchive. Failures are `bad-archive` or `io`. */
#pragma once

#include "installer/package/archive/entry_header.h"
#include "installer/package/source/source.h"

typedef struct Tar Tar;

/* Once `*tar` is set it must be closed, also after a failure. It keeps `diags`. */
Status tar_open(Source *source, Tar **tar, Diagnostics *diags);
void tar_close(Tar *tar);

/* At the end, this also checks that the tar is whole and that its compression's checksum holds. */
Status tar_next(Tar *tar, EntryHeader *header);

/* Goes to the entry that holds `content`, in a tar that is opened or reopened if need be. */
Status tar_seek(Tar **tar, const Content *content, Diagnostics *diags);

/* Gives the bytes of the current entry, which is that of `content`, to the sink. */
Status tar_read_entry(Tar *tar, const Content *content, Sink sink);
