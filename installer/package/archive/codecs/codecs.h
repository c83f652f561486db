/* Decompression by zlib, libbz2 and libzstd. */
#pragma once

#include "installer/package/archive/stream.h"

extern const Codec CODEC_STORED, CODEC_DEFLATE, CODEC_GZIP, CODEC_BZIP2, CODEC_ZSTD;
