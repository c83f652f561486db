/* Text that is built piece by piece. A failed allocation is remembered and asked for once. */
#pragma once

#include <stdarg.h>

#include "acl/support/str.h"

/* Zero is an empty buffer. */
typedef struct {
    char *data;
    size_t size, capacity;
    bool failed;
} Buf;

void buf_release(Buf *buf);
DEFINE_SCOPED(Buf, buf_release)

void buf_add(Buf *buf, Str text);
void buf_add_char(Buf *buf, char c);
void buf_printf(Buf *buf, const char *format, ...) PRINTF(2, 3);
void buf_vprintf(Buf *buf, const char *format, va_list args) PRINTF(2, 0);

/* Appends `item` to a list that is separated by commas. */
void buf_add_item(Buf *buf, Str item);

/* Shortens the text to `size` bytes, and keeps the memory. */
void buf_cut(Buf *buf, size_t size);

static inline void buf_clear(Buf *buf)
{
    buf_cut(buf, 0);
}

/* The text so far, ending in a NUL; borrowed until the next change. */
Str buf_str(const Buf *buf);

static inline Status buf_status(const Buf *buf)
{
    return buf->failed ? STATUS_NO_MEMORY : STATUS_OK;
}
