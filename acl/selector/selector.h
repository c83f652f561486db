/* Selectors: expressions that pick objects by their metadata. */
#pragma once

#include "acl/model/object.h"

enum { MAX_SELECTOR_LENGTH = 4096 };

typedef struct Selector Selector;

/* Parses and type-checks an expression into `arena`. Fails with `bad-selector` or `limit`.
 * `stored`, unless NULL, gets the expression as the stack needs it spelt. */
Status selector_parse(Arena *arena, Str expression, const Selector **selector, Str *stored,
                      Diagnostics *diags);
/* Parses an expression that the stack holds, and reads it as the stack does. STATUS_NO is
 * unreported. */
Status selector_parse_imported(Arena *arena, Str expression, const Selector **selector);
