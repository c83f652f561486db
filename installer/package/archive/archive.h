/* Opens a zip or a tar as a source. */
#pragma once

#include "installer/package/source/source.h"

/* Takes over `*fd`, then lists and checks all the archive's entries. The source lives in `arena`.
 * Once `*source` is set it must be closed, also after a failure. */
Status archive_open(Arena *arena, Fd *fd, Format format, FileName label, SourceOptions options,
                    Source **source, Diagnostics *diags);

/* The same for an archive that is a file inside another source. */
Status archive_open_inner(Arena *arena, Content *archive, Source **source, Diagnostics *diags);

/* Gives the sink the contents of a file that is compressed as a whole, as by gzip. */
Status archive_decompress(Fd fd, Format format, const char *path, Sink sink, Diagnostics *diags);

/* The step of archive_open that fills the source's tree (list.c). It fails with `unsafe-entry` for
 * an entry that could be written outside the tree, and with `limit` or `bad-archive`. */
Status archive_list(Source *source, Diagnostics *diags);
