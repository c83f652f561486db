/* The decompressors. zip_entry.c and codec_for_file choose among them, and stream.c runs them. */
#pragma once

#include "installer/package/archive/stream.h"

/* No compression, then zlib, libbz2, libzstd and liblzma (codecs.c). LZMA is only for a zip's
 * entry. */
extern const Codec CODEC_STORED, CODEC_DEFLATE, CODEC_GZIP, CODEC_BZIP2, CODEC_ZSTD, CODEC_XZ,
    CODEC_LZMA;

/* Deflate64, which Windows uses for large files, and for which Debian has no library. It is RFC
 * 1951 with a window of 64 KiB, two more distance codes, and 16 extra bits for the last length
 * code. */
extern const Codec CODEC_DEFLATE64;

/* PPMd, for a zip's entry. */
extern const Codec CODEC_PPMD;

/* The codec of a whole file in this format, which must be a tar's or a compressed one. */
const Codec *codec_for_file(Format format);
