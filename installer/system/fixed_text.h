/* Short formatted text that is returned by value, for labels, HTTP headers and parts of messages.
 * It needs no allocation and no cleanup. Use a Buf for text whose length has no known bound. */
#pragma once

#include <limits.h>
#include <stdarg.h>

#include "acl/support/status.h"

typedef struct {
    char text[PATH_MAX];
} FixedText;

/* Text that does not fit becomes empty, so that a part is never mistaken for the whole. */
FixedText fixed_text(const char *format, ...) PRINTF(1, 2);

/* The same, into an array of the caller's. */
void fixed_text_vformat(char text[PATH_MAX], const char *format, va_list args) PRINTF(2, 0);
