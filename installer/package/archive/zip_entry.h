/* Decodes a zip's entries, in any order, and checks each one's size and CRC. */
#pragma once

#include "installer/package/archive/stream.h"

/* One thread's buffers. Zero is a new one. */
typedef struct {
    size_t budget; /* an entry that fits in this much memory is decoded whole, which is faster */
    struct libdeflate_decompressor *inflater;
    char *buffer;
    size_t buffer_size;
    Stream *stream;
} ZipReader;

Status zip_entry_read(ZipReader *reader, const Content *content, Sink sink, Diagnostics *diags);
void zip_reader_release(ZipReader *reader);
DEFINE_SCOPED(ZipReader, zip_reader_release)
