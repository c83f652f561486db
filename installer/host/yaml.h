/* YAML, read into a tree with positions. */
#pragma once

#include "acl/support/node.h"

/* Reads a file of one document into `arena`; an empty one gives NULL. Borrows `path`. */
Status yaml_read_file(Arena *arena, const char *path, const char *encoding, const Node **root,
                      Diagnostics *diags);
