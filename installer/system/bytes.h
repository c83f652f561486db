/* Reads and writes the fields of binary data. Reading past the end returns zeros and sets
 * `overrun`, so the caller need check only once, at the end. */
#pragma once

#include "acl/support/buf.h"

typedef struct {
    Str rest;
    bool overrun;
} ByteReader;

/* Empty if there is not that much. */
static inline Str bytes_take(ByteReader *in, uint64_t size)
{
    in->overrun |= size > in->rest.size;
    Str taken = {in->rest.data, in->overrun ? 0 : (size_t)size};
    in->rest = str_from(in->rest, taken.size);
    return taken;
}

/* A big-endian number of up to eight bytes. */
static inline uint64_t bytes_read_be(ByteReader *in, size_t size)
{
    Str field = bytes_take(in, size);
    uint64_t number = 0;
    for (size_t i = 0; i < field.size; i++)
        number = number << 8 | (uint8_t)field.data[i];
    return number;
}

/* A little-endian number of up to eight bytes. */
static inline uint64_t bytes_read_le(ByteReader *in, size_t size)
{
    Str field = bytes_take(in, size);
    uint64_t number = 0;
    for (size_t i = field.size; i--;)
        number = number << 8 | (uint8_t)field.data[i];
    return number;
}

/* Appends the low `size` bytes of a number, little-endian. */
static inline void bytes_add_le(Buf *out, size_t size, uint64_t number)
{
    for (; size--; number >>= 8)
        buf_add_char(out, (char)(number & 0xff));
}

/* The same, big-endian. */
static inline void bytes_add_be(Buf *out, size_t size, uint64_t number)
{
    while (size--)
        buf_add_char(out, (char)(number >> 8 * size & 0xff));
}
