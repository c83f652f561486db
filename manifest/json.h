/* JSON, with comments and trailing commas, read into a tree with positions. */
#pragma once

#include "acl/support/node.h"

enum { MAX_CONFIG_FILE_SIZE = 4 << 20 };

/* Decodes and parses into `arena`. Fails with `json-syntax`, `duplicate-key`, `encoding` or
 * `limit`. No string in the tree holds a NUL. */
Status json_read(Arena *arena, RawText raw, const Node **root, Diagnostics *diags);
