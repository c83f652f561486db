/* Opens a folder or an archive as a source. */
#pragma once

#include "installer/package/source/source.h"

/* Takes over `*fd`. An archive is listed and checked now, and a folder as its parts are asked for.
 * Once `*source` is set it must be closed, also after a failure; its memory is the arena's. */
Status source_open(Arena *arena, Fd *fd, Format format, FileName label, SourceOptions options,
                   Source **source, Diagnostics *diags);

/* Opens an archive that is a file of another source. */
Status source_open_inner(Arena *arena, Content *archive, Source **source, Diagnostics *diags);
