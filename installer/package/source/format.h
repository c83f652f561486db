/* Recognises files by their contents. */
#pragma once

#include "installer/system/files.h"

typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_FOLDER,
    FORMAT_GIT, /* a folder as it is at a git ref */
    FORMAT_ZIP,
    FORMAT_TAR,
    FORMAT_GZIP,
    FORMAT_BZIP2,
    FORMAT_XZ,
    FORMAT_ZSTD,
} Format;

typedef struct {
    Format format;
    const char *guess; /* what a file that is no archive seems to be, such as "an HTML page" */
    bool may_be_text;
} FormatInfo;

/* The format whose magic number is in these first bytes of a file. */
Format format_of(Str head);

/* Also knows the archives that do not start with a magic number. */
Status format_recognise(Fd fd, const char *name, FormatInfo *seen, Diagnostics *diags);

/* The size of the ending, such as `.tar.gz`, that marks a name as an archive's; or 0. */
size_t archive_suffix_size(Str name);
