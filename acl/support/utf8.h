/* UTF-8: reading and writing characters, and telling which ones are unsafe to show. */
#pragma once

#include "acl/support/buf.h"

/* The size of the first character, which goes to `code`; 0 if the bytes there are not UTF-8. */
size_t utf8_read(Str text, uint32_t *code);

/* `code` must be a Unicode scalar value. */
void utf8_write(Buf *out, uint32_t code);

bool utf8_is_valid(Str text);

/* The number of characters. */
size_t utf8_count(Str text);

/* Whether a terminal would act on the character, or reorder or break the line around it. */
bool utf8_is_control(uint32_t code);

/* Whether the text is UTF-8 with no such character. */
bool utf8_is_printable(Str text);

/* Appends the text with such characters, invisible ones, and bytes that are not UTF-8, written as
 * escapes. */
void utf8_add_printable(Buf *out, Str text);

/* A typographic or full-width character that people type in place of an ASCII one. */
typedef struct {
    const char *text;
    const char *name;
    char ascii;
} Lookalike;

/* The first one in `text`, or NULL. */
const Lookalike *utf8_find_lookalike(Str text);
