/* Decompression by libarchive: a whole xz file, or a zip's entry in LZMA, xz or PPMd. */
#pragma once

#include "installer/package/archive/stream.h"

extern const Codec CODEC_LIBARCHIVE;
