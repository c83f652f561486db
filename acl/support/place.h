/* Decoded text, and places in it that a diagnostic can point to. */
#pragma once

#include "acl/support/str.h"

/* Either part may be NULL: a lone file has no package, and a package as a whole has no name. */
typedef struct {
    const char *package; /* as the user gave it */
    const char *name;    /* within the package */
    bool in_archive;
} FileName;

typedef struct {
    FileName file;
    Str content;                 /* LF ends each line; a NUL follows the last byte */
    const uint32_t *line_starts; /* NULL for text of one line */
    size_t line_count;
    size_t lines_before; /* in the file, when this is a part of one */
    bool read_by_cyfs;   /* so forms that CYFS does not take are worth a warning */
    unsigned warned;     /* the kinds of such forms that have had theirs */
} Text;

/* With no text, nowhere. With text that has no content, a whole file. */
typedef struct {
    Text *text;
    uint32_t offset, length;
} Place;

#define NOWHERE ((Place){0})

static inline Place place_at(Text *text, size_t offset, size_t length)
{
    return (Place){text, (uint32_t)offset, (uint32_t)length};
}

/* The line's number, from 1. `line`, unless NULL, gets its text without the line end. */
size_t place_line(Place place, Str *line);
