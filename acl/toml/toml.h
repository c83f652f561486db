/* TOML 1.1, plus `//` comments, read into a tree in time that is linear in the text. */
#pragma once

#include "acl/support/node.h"

/* Makes `*root` in `arena`. An integer's text is decimal; a float's or a date's is as written.
 * After STATUS_NO, `*root` holds the statements that were sound. */
Status toml_parse(Arena *arena, Text *text, Node **root, Diagnostics *diags);
