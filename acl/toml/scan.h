/* The TOML parser's position in the text, and the reading of single values there. */
#pragma once

#include "acl/support/node.h"

typedef struct {
    NodeBuilder tree;
    const char *text; /* ends in a NUL, so one character past a match can always be read */
    size_t at, size;
    Buf string;
} Scanner;

static inline char scan_peek(const Scanner *s)
{
    return s->text[s->at];
}

/* Steps over `token` if it comes next. */
static inline bool scan_take(Scanner *s, const char *token)
{
    size_t size = strlen(token);
    if (strncmp(s->text + s->at, token, size) != 0)
        return false;
    s->at += size;
    return true;
}

/* From `start` up to the position. */
static inline Place scan_place(const Scanner *s, size_t start)
{
    return place_at(s->tree.text, start, s->at - start);
}

static inline Status scan_unexpected(Scanner *s, const char *expected)
{
    text_unexpected(s->tree.text, s->at, CODE_TOML_SYNTAX, expected, s->tree.diags);
    return STATUS_NO;
}

static inline void scan_note_1_1(Scanner *s, size_t start)
{
    text_not_portable(scan_place(s, start), FORM_TOML_1_1, s->tree.diags);
}

/* TOML allows no control character but the tab in strings and comments. */
static inline bool scan_is_control(char c)
{
    return ((uint8_t)c < 0x20 && c != '\t') || c == 0x7f;
}

static inline void scan_spaces(Scanner *s)
{
    while (scan_peek(s) == ' ' || scan_peek(s) == '\t')
        s->at++;
}

/* Reads a number, truth value or date, and sets the node's kind and text. */
Status scan_scalar(Scanner *s, Node *node);

/* Reads the string whose opening quote is next into the arena. */
Status scan_string(Scanner *s, bool may_span_lines, Str *value);
