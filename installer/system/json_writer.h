/* Writes JSON as it goes. json-c would need the whole tree in memory, and lets control characters
 * above ASCII and bytes that are not UTF-8 through. */
#pragma once

#include "acl/model/id.h"

/* Zero is an empty writer of one line. Running out of memory shows in `text`. */
typedef struct {
    Buf text;
    uint64_t arrays; /* a bit for each open container */
    bool needs_comma;
} Json;

static inline void json_release(Json *json)
{
    buf_release(&json->text);
    *json = (Json){0};
}
DEFINE_SCOPED(Json, json_release)

/* `key` is NULL outside an object. */
void json_open(Json *json, const char *key);
void json_open_list(Json *json, const char *key);
void json_close(Json *json);

void json_null(Json *json, const char *key);
void json_boolean(Json *json, const char *key, bool value);
void json_number(Json *json, const char *key, uint64_t value);
void json_str(Json *json, const char *key, Str value);

/* Writes text that was built in a buffer, and passes on a lack of memory there. */
void json_buf(Json *json, const char *key, const Buf *value);

/* These write null for a value that is unset. */
void json_optional(Json *json, const char *key, bool set, uint64_t value);
void json_text(Json *json, const char *key, const char *value);
void json_id(Json *json, const char *key, const Id *id);
