/* Maps a package's entries to the paths that they will be installed at, in the build's tree. It
 * lists folders, but reads and writes no file. */
#pragma once

#include "installer/package/layout/build.h"

/* An entry in its source. */
typedef struct {
    Source *source;
    Entry *entry;
} SourceEntry;

/* Adds `from` at `path` in the part. A folder is merged with any that is already there. A project's
 * dot files below it are left out, but `path` itself may name one. Fails with `unsafe-entry` if two
 * different files would get the same path. */
Status file_map_add(Build *build, Part part, const char *path, SourceEntry from,
                    Diagnostics *diags);

/* Adds a file with these bytes, which it borrows, and replaces any file of that name in the part.
 * `origin` is the content that they were read from, or NULL. */
Status file_map_add_bytes(Build *build, Part part, const char *name, Str bytes,
                          const Content *origin, Diagnostics *diags);

#define NPM_SETTINGS ".npmrc"

/* Warns that a project's dot file is not installed, if it is one that the app is likely to miss,
 * and the manifest does not name it. */
void file_map_warn_left_out(Package *package, const Entry *left_out, Diagnostics *diags);
