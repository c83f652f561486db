/* Puts a package's entries into a build's tree. Nothing is read or written but folders' lists. */
#pragma once

#include "installer/package/layout/build.h"

/* An entry in its source. */
typedef struct {
    Source *source;
    Entry *entry;
} SourceEntry;

/* Places `from` at `path` in the part. A folder's contents join what is there already. */
Status file_map_add(Build *build, Part part, const char *path, SourceEntry from,
                    Diagnostics *diags);

/* Places a file with these bytes, which it borrows, over any file of that name in the part.
 * `origin` is the content that they were read from, or NULL. */
Status file_map_add_bytes(Build *build, Part part, const char *name, Str bytes,
                          const Content *origin, Diagnostics *diags);
