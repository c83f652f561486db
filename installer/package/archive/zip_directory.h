/* Lists a zip's entries from its central directory, and checks that each local header agrees with
 * it. */
#pragma once

#include "installer/package/archive/entry_header.h"
#include "installer/package/source/source.h"

typedef struct ZipDirectory ZipDirectory;

/* Finds the directory. `*zip` lives in `arena`. Failures are `bad-archive` or `io`. */
Status zip_directory_open(Arena *arena, Source *source, ZipDirectory **zip, Diagnostics *diags);

/* At the end, this also checks that no two entries overlap. */
Status zip_directory_next(ZipDirectory *zip, EntryHeader *header);
