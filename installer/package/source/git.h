/* The source backend for a folder as it is at a git ref. It asks the `git` command for each folder
 * and file when that is first needed, and writes nothing. */
#pragma once

#include "installer/package/source/source.h"

/* Takes over `*fd`, which is the folder `path` in a working tree. `ref` may be A...B, for a merge
 * base. The source is empty if the ref has no such folder. Fails with `usage` if there is no such
 * ref, or no repository. Once `*source` is set it must be closed, also after a failure. */
Status source_open_git(Arena *arena, Fd *fd, const char *path, const char *ref,
                       SourceOptions options, Source **source, Diagnostics *diags);
