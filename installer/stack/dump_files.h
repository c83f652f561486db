/* Reads the stack's dump files. */
#pragma once

#include "acl/model/rule.h"

/* Appends the rules of a dump, or of a folder of them, and counts the files. */
Status dumps_read(Arena *arena, const char *path, Rules *rules, size_t *files, Diagnostics *diags);
