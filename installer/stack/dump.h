/* The stack's JSON for rules, as in its dump files and its requests. */
#pragma once

#include "acl/model/rule.h"
#include "installer/system/json_writer.h"

enum { MAX_DUMP_SIZE = 64 << 20 }; /* room for the most rules that an ACL file can have */

/* One rule, as an item of its topic's list. */
void dump_write_item(Json *json, const char *key, const Rule *rule);

/* A whole dump, of `count` rules in force on one app's paths. */
void dump_write(Json *json, const Rule *const *rules, size_t count);

/* Appends a dump's rules, as imported ones on the paths of `app`. */
Status dump_read(Arena *arena, RawText raw, const Id *app, Rules *rules, Diagnostics *diags);

/* `system.json`, or the id with that suffix. */
typedef struct {
    char text[sizeof(IdText) + sizeof ".json"];
} DumpName;

DumpName dump_name(const Id *app);
