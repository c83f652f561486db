/* Keeps a package's text from meaning anything in an output format. `say` deals with controls. */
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

/* Also sets as code each word that a site could turn into a link or a mention. */
void escape_markdown(Buf *out, Str text);
