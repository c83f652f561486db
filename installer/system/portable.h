/* The portable build is the command as one static file, for authors. It has the same objects as the
 * usual build, except that portable.c is compiled once more for it.
 *
 * A static program cannot safely load libraries, because they need another copy of glibc, whose
 * version may differ. That rules out libarchive, iconv's code pages and libcrypto's providers. */
#pragma once

#include <stdbool.h>

bool build_is_portable(void);

#define PORTABLE_HELP "use the full build, which is in decapp's Debian package"
