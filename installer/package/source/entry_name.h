/* Normalises and checks the names of a package's entries. Every kind of source uses this. */
#pragma once

#include "acl/support/buf.h"

enum { MAX_ENTRY_NAME_LENGTH = 4000, MAX_SEGMENT_LENGTH = 255, MAX_ENTRY_DEPTH = 256 };

typedef enum {
    NAME_VALID,
    NAME_MACOS_METADATA, /* left by macOS; no part of any package */
    NAME_NOT_UTF8,
    NAME_ABSOLUTE,
    NAME_HAS_DOT_DOT,
    NAME_TOO_LONG,
} NameCheck;

/* Puts the name in `out` as UTF-8, with one `/` between segments and none of them `.`. Bytes that
 * are not UTF-8 are read as `encoding`; failing that they stay, and are an error only if the entry
 * is installed. Check `out` for lack of memory. */
NameCheck entry_name_normalise(Str raw, const char *encoding, Buf *out);

/* Only decodes: for a link's target, or the name of a file on disk. */
NameCheck entry_name_decode(Str raw, const char *encoding, Buf *out);

bool entry_name_is_macos_metadata(Str segment);
