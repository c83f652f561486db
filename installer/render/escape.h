/* Escapes text from a package so that it has no special meaning in an output format. Control
 * characters are not handled here, but in lines.h. */
#pragma once

#include "acl/support/buf.h"

typedef enum {
    ESCAPE_GITHUB_MESSAGE,
    ESCAPE_GITHUB_PROPERTY,
    ESCAPE_URI,
    ESCAPE_SARIF_LINKS,
    ESCAPE_SARIF_BRACES,
    ESCAPE_XML,
    ESCAPE_MARKDOWN,
    ESCAPE_DOT,   /* inside double quotes */
    ESCAPE_SHELL, /* inside single quotes */
} Escape;

void escape(Buf *out, Str text, Escape kind);

/* Escapes for Markdown, and marks as code each word that a site could turn into a link or a
 * mention. */
void escape_markdown(Buf *out, Str text);
