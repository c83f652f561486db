#include "installer/system/json_writer.h"

#include <inttypes.h>

#include "acl/support/utf8.h"

static void write_string(Buf *out, Str text)
{
    buf_add_char(out, '"');
    size_t written = 0;
    for (size_t at = 0, size; at < text.size; at += size) {
        uint32_t code;
        size = utf8_read(str_from(text, at), &code);
        if (size && code != '"' && code != '\\' && !utf8_is_control(code))
            continue;
        buf_add(out, (Str){text.data + written, at - written});
        if (code == '"' || code == '\\')
            buf_printf(out, "\\%c", (char)code);
        else
            buf_printf(out, "\\u%04x", size ? code : 0xfffd);
        size += !size;
        written = at + size;
    }
    buf_add(out, str_from(text, written));
    buf_add_char(out, '"');
}

static void begin_value(Json *json, const char *key, const char *start)
{
    if (json->needs_comma)
        buf_add(&json->text, str_of(", "));
    if (key) {
        write_string(&json->text, str_of(key));
        buf_add(&json->text, str_of(": "));
    }
    buf_add(&json->text, str_of(start));
    json->needs_comma = true;
}

static void open_container(Json *json, const char *key, bool array)
{
    begin_value(json, key, array ? "[" : "{");
    json->arrays = json->arrays << 1 | array;
    json->needs_comma = false;
}

void json_open(Json *json, const char *key)
{
    open_container(json, key, false);
}

void json_open_list(Json *json, const char *key)
{
    open_container(json, key, true);
}

void json_close(Json *json)
{
    buf_add_char(&json->text, json->arrays & 1 ? ']' : '}');
    json->arrays >>= 1;
    json->needs_comma = true;
}

void json_null(Json *json, const char *key)
{
    begin_value(json, key, "null");
}

void json_boolean(Json *json, const char *key, bool value)
{
    begin_value(json, key, value ? "true" : "false");
}

void json_number(Json *json, const char *key, uint64_t value)
{
    begin_value(json, key, "");
    buf_printf(&json->text, "%" PRIu64, value);
}

void json_str(Json *json, const char *key, Str value)
{
    begin_value(json, key, "");
    write_string(&json->text, value);
}

void json_buf(Json *json, const char *key, const Buf *value)
{
    json->text.failed |= value->failed;
    json_str(json, key, buf_str(value));
}

void json_optional(Json *json, const char *key, bool set, uint64_t value)
{
    if (set)
        json_number(json, key, value);
    else
        json_null(json, key);
}

void json_text(Json *json, const char *key, const char *value)
{
    if (value)
        json_str(json, key, str_of(value));
    else
        json_null(json, key);
}

void json_id(Json *json, const char *key, const Id *id)
{
    json_text(json, key, id_is_set(id) ? id_text(id).text : NULL);
}
