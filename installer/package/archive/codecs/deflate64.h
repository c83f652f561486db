/* Deflate64, which Windows uses for large files, and for which Debian has no library. It is RFC
 * 1951 with a window of 64 KiB, two more distance codes, and 16 extra bits for the last length
 * code. */
#pragma once

#include "installer/package/archive/stream.h"

extern const Codec CODEC_DEFLATE64;
