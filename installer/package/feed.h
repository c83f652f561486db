/* Feeds an archive's bytes to libarchive. It uses pread, so threads can share one descriptor. */
#pragma once

#include <archive.h>
#include <zlib.h>

#include "installer/package/source.h"

enum { FEED_BLOCK = 64 * 1024 };

/* A tar's decompression is a stage of its own, because libarchive stops at the tar's end and never
 * reaches the checksum behind it. For gzip it is zlib, as libarchive 3.6 skips that checksum. */
typedef struct {
    const Source *source;
    int64_t at, size;
    struct archive *filter;
    z_stream gzip;
    bool member_ended;
    int cause;          /* errno, if the file could not be read */
    const char *damage; /* what is wrong with the compression, if anything */
    char raw[FEED_BLOCK], plain[FEED_BLOCK];
} Feed;

/* Opens `reader` on a zeroed feed, and gives libarchive's result. */
int feed_open(Feed *feed, const Source *source, struct archive *reader);

/* Reads to the end of the compressed stream; false if that fails. */
bool feed_drain(Feed *feed);

void feed_release(Feed *feed);
