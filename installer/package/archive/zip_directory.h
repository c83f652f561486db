/* Finds a zip's central directory, goes through it, and holds the local headers to it. */
#pragma once

#include "installer/package/archive/entry_header.h"
#include "installer/package/source/source.h"

typedef struct ZipDirectory ZipDirectory;

/* It lives in `arena`. */
Status zip_directory_open(Arena *arena, Source *source, ZipDirectory **zip, Diagnostics *diags);

/* At the end, this also checks that no two entries overlap. */
Status zip_directory_next(ZipDirectory *zip, EntryHeader *header);
