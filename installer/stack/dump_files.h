/* Reads the stack's dump files. */
#pragma once

#include "acl/model/rule.h"

/* Appends the rules of a dump, or of a folder of them, and counts the files. */
Status dumps_read(Arena *arena, const char *path, Rules *rules, size_t *files, Diagnostics *diags);

/* The same for finding drift, where a bad dump must not stop the command. A file that cannot be
 * read is a warning, and its app is appended to `unknown`. If the folder cannot be read, it warns
 * and returns STATUS_NO. */
Status dumps_read_leniently(Arena *arena, const char *folder, Rules *rules, Ids *unknown,
                            Diagnostics *diags);
