/* Decodes a zip's entries, in any order, and checks each one's size and CRC. */
#pragma once

#include "installer/package/archive/codecs/bzip2.h"
#include "installer/package/archive/stream.h"

/* One thread's buffers. Zero is a new one. */
typedef struct {
    struct libdeflate_decompressor *inflater;
    Bzip2Decoder *bzip2;
    char *buffer;
    size_t buffer_size;
    Stream *stream;
} ZipReader;

/* Passes the entry's bytes to the sink, or fails with `bad-archive`. An entry that fits in `budget`
 * bytes of memory is decoded in one piece, which is faster. If the entry is compressed, this sets
 * `*compressed` from the very bytes that it decoded, which a second reading could not promise. */
Status zip_entry_read(ZipReader *reader, const Content *content, size_t budget, Sink sink,
                      Digest *compressed, Diagnostics *diags);
void zip_reader_release(ZipReader *reader);

/* False also for a content that is not from a zip. */
static inline bool zip_entry_is_compressed(const Content *content)
{
    return content->zip_data.method && content->size;
}

/* Computes that same digest without decoding. It covers the compressed bytes, and all else that
 * decoding and its checks depend on. So two entries with one digest decode to the same bytes, and
 * if one is sound then so is the other. */
Status zip_entry_digest(const Content *content, const Observer *observer, Digest *compressed,
                        Diagnostics *diags);
