/* Recognises files by their first bytes. */
#pragma once

#include "acl/support/str.h"

typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_FOLDER,
    FORMAT_ZIP,
    FORMAT_TAR,
    FORMAT_GZIP,
    FORMAT_COMPRESSED
} Format;

/* By a file's first 512 bytes. */
Format format_of(Str head);

/* What a file that is no archive seems to be, such as "an HTML page"; or NULL. */
const char *format_guess(Str head);

/* The size of the ending, such as `.tar.gz`, that marks a name as an archive's; or 0. */
size_t archive_suffix_size(Str name);
