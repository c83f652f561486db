/* Writes a zip whose bytes follow from its entries' names, modes and contents alone. Every entry
 * has the same time and no owner. */
#pragma once

#include "installer/package/source/reader.h"

/* The caller sets the first four members, and leaves the rest zero. */
typedef struct {
    Fd fd;            /* an empty regular file; borrowed */
    const char *path; /* for messages */
    const Observer *observer;
    Diagnostics *diags;

    uint64_t size, entry_count;
    Buf directory, plain;
    struct libdeflate_compressor *compressor;
    char *packed;
    Reader reader;
} ZipWriter;

/* `mode` has the type's bits too. A link's content is its target. A folder's is empty, and its name
 * ends in `/`. */
Status zip_writer_add(ZipWriter *zip, Str name, mode_t mode, const Content *content);

/* Writes the list of entries, which completes the zip. */
Status zip_writer_finish(ZipWriter *zip);

void zip_writer_release(ZipWriter *zip);
DEFINE_SCOPED(ZipWriter, zip_writer_release)
