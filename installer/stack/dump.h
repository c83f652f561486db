/* The stack's JSON for rules, as in its requests, and reading its dump files. */
#pragma once

#include "acl/model/rule.h"
#include "installer/system/json_writer.h"

enum { MAX_DUMP_SIZE = 64 << 20 }; /* room for the most rules that an ACL file can have */

/* One rule, as an item of its topic's list. */
void dump_write_item(Json *json, const char *key, const Rule *rule);

/* A whole dump, of `count` rules in force on one app's paths. */
void dump_write(Json *json, const Rule *const *rules, size_t count);

/* `system.json`, or the id with that suffix. */
typedef struct {
    char text[sizeof(IdText) + sizeof ".json"];
} DumpName;

DumpName dump_name(const Id *app);

typedef struct {
    Rules rules;
    Ids read, unread; /* the app of each file, by whether the file could be read */
} Dumps;

/* Appends what a dump holds, or a folder of them. */
Status dumps_read(Arena *arena, const char *path, Dumps *dumps, Diagnostics *diags);

/* The same for the stack's own folder, where a bad dump must not stop the command. A file that
 * cannot be read is a warning. If the folder cannot be read, it warns and returns STATUS_NO. */
Status dumps_read_leniently(Arena *arena, const char *folder, Dumps *dumps, Diagnostics *diags);
