/* Reads one record of a zip's central directory, as PKWARE's APPNOTE describes it. */
#pragma once

#include "installer/package/archive/entry_header.h"

enum { ZIP_RECORD_SIZE = 46 }; /* of the part that comes before the name */

typedef struct {
    EntryHeader header; /* its offset is that of the local header, as stated */
    Str raw_name;       /* the header has the Unicode name, if there is one besides */
} ZipRecord;

/* The whole size of the record that starts with these bytes; 0 if none does. */
size_t zip_record_size(Str start);

/* False if it is malformed. */
bool zip_record_read(Str bytes, ZipRecord *record);
