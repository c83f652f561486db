/* Reads the stack's dump files. */
#pragma once

#include "acl/model/rule.h"

typedef struct {
    Rules rules;
    Ids read, unread; /* the app of each file, by whether the file could be read */
} Dumps;

/* Appends what a dump holds, or a folder of them. */
Status dumps_read(Arena *arena, const char *path, Dumps *dumps, Diagnostics *diags);

/* The same for the stack's own folder, where a bad dump must not stop the command. A file that
 * cannot be read is a warning. If the folder cannot be read, it warns and returns STATUS_NO. */
Status dumps_read_leniently(Arena *arena, const char *folder, Dumps *dumps, Diagnostics *diags);
