/* Loads libarchive at run time. With the libraries that it needs, it takes longer to load than most
 * commands take to run, and only tars and PPMd use it. */
#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>

#include "acl/support/diag.h"

// clang-format off
#define EACH_ARCHIVE_FUNCTION(X) \
    X(read_new) X(read_free) X(read_open2) X(read_next_header) X(read_data) X(read_data_block) \
    X(read_support_format_tar) X(read_support_format_zip_streamable) \
    X(read_header_position) X(filter_bytes) X(error_string) \
    X(entry_pathname) X(entry_symlink) X(entry_hardlink) X(entry_filetype) X(entry_perm) \
    X(entry_size) X(entry_mtime_nsec)
// clang-format on

typedef struct {
#define DECLARE(name) __typeof__(archive_##name) *(name);
    EACH_ARCHIVE_FUNCTION(DECLARE)
#undef DECLARE
    /* On 32-bit ARM its time_t may be narrower than ours, so only one register of it is read. */
    unsigned long (*entry_mtime)(struct archive_entry *);
    int (*error_number)(struct archive *); /* `errno` is a macro, so it cannot be listed above */
} Libarchive;

Status libarchive_load(Libarchive *library, Diagnostics *diags);

/* Whether the reader's last failure was the machine's, and not the archive's. */
static inline bool libarchive_lacks_memory(const Libarchive *library, struct archive *reader)
{
    return library->error_number(reader) == ENOMEM;
}
