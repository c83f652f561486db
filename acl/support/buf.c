#include "acl/support/buf.h"

#include <stdio.h>
#include <stdlib.h>

void buf_release(Buf *buf)
{
    free(buf->data);
    *buf = (Buf){0};
}

static bool make_room(Buf *buf, size_t more)
{
    if (buf->failed)
        return false;
    if (buf->data && buf->size + more < buf->capacity)
        return true;
    size_t capacity = buf->size + more + buf->capacity / 2 + 128;
    char *data = realloc(buf->data, capacity);
    if (!data) {
        buf->failed = true;
        return false;
    }
    buf->data = data;
    buf->capacity = capacity;
    return true;
}

void buf_add(Buf *buf, Str text)
{
    if (!text.size || !make_room(buf, text.size))
        return;
    memcpy(buf->data + buf->size, text.data, text.size);
    buf->size += text.size;
    buf->data[buf->size] = '\0';
}

void buf_add_char(Buf *buf, char c)
{
    buf_add(buf, (Str){&c, 1});
}

void buf_vprintf(Buf *buf, const char *format, va_list args)
{
    va_list again;
    va_copy(again, args);
    int size = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (size < 0)
        buf->failed = true;
    else if (make_room(buf, (size_t)size))
        buf->size += (size_t)vsnprintf(buf->data + buf->size, (size_t)size + 1, format, args);
}

void buf_printf(Buf *buf, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    buf_vprintf(buf, format, args);
    va_end(args);
}

void buf_add_item(Buf *buf, Str item)
{
    if (buf->size)
        buf_add(buf, str_of(", "));
    buf_add(buf, item);
}

void buf_cut(Buf *buf, size_t size)
{
    buf->size = SMALLER(size, buf->size);
    if (buf->data)
        buf->data[buf->size] = '\0';
}

Str buf_str(const Buf *buf)
{
    return (Str){buf->data ? buf->data : "", buf->size};
}
