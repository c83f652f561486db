/* Decodes a zip's entries, in any order, and checks each one's size and CRC. */
#pragma once

#include "installer/package/archive/stream.h"

/* One thread's buffers. Zero is a new one. */
typedef struct {
    struct libdeflate_decompressor *inflater;
    char *buffer;
    size_t buffer_size;
    Stream *stream;
} ZipReader;

/* Passes the entry's bytes to the sink, or fails with `bad-archive`. An entry that fits in `budget`
 * bytes of memory is decoded in one piece, which is faster. */
Status zip_entry_read(ZipReader *reader, const Content *content, size_t budget, Sink sink,
                      Diagnostics *diags);
void zip_reader_release(ZipReader *reader);
