/* Decodes a whole bzip2 stream in memory, several times as fast as libbz2. CYFS's tool compresses
 * every entry of a package this way. */
#pragma once

#include "acl/support/str.h"

/* One thread's working memory: about 5.5 MB, of which a small stream touches little. */
typedef struct Bzip2Decoder Bzip2Decoder;

/* NULL if there is no memory. Release it with free. */
Bzip2Decoder *bzip2_decoder_new(void);

/* True if `packed` is exactly one sound stream, of the kind that today's compressors write, and has
 * decoded to exactly the `size` bytes at `plain`. libbz2 would then have given the same bytes.
 *
 * False does not mean that the stream is damaged, only that libbz2 must judge it. `plain` is then
 * undefined. */
bool bzip2_decode(Bzip2Decoder *decoder, Str packed, char *plain, size_t size);
