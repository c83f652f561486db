/* Reads the contents of a source's files. */
#pragma once

#include "installer/package/source/source.h"

/* One thread's state for reading. Zero is a new one. Reading is fastest in the order of
 * `Content.ordinal`. */
struct Reader {
    size_t budget; /* of memory; a file that fits in it is decoded in one piece, which is faster */
    const Source *source; /* the last one that was read */
    void *state;          /* of that source's backend */
    Digest compressed;    /* of the last content, if it was decoded from a zip; otherwise zero */
};

/* Gives exactly `content->size` bytes to the sink, or fails. */
Status reader_read(Reader *reader, const Content *content, Sink sink, Diagnostics *diags);
void reader_release(Reader *reader);
DEFINE_SCOPED(Reader, reader_release)

typedef VEC(Content *) Contents;

/* Puts files of one source in the order in which it is fastest to read them. */
void contents_sort(Contents *contents);

/* Lists the files of an archive, in that order. */
Status source_list_contents(Arena *arena, const Source *source, Contents *contents);

/* Reads a file into `arena`. Fails with `limit` beyond `max` bytes. */
Status source_read(Arena *arena, const Content *content, size_t max, RawText *raw,
                   Diagnostics *diags);

/* The help for any package that differs from its signature. */
#define SIGNATURE_HELP "get the package again from its owner; if it is yours, sign it again"

/* Fails with `bad-signature` if the content is signed with another digest than `found`. The message
 * says if only the line ends differ. source_read and content_open call this themselves. */
Status content_check(const Content *content, const Digest *found, Diagnostics *diags);

/* Opens a seekable descriptor with just this content, for an archive inside a package. The caller
 * closes it. */
Status content_open(Content *content, Fd *fd, Diagnostics *diags);
