/* Writes rules in the syntax of an ACL file, for the suggestions of `check` and `explain`, and
 * for the lock file. */
#include "installer/render/render.h"

#include "acl/model/path.h"
#include "acl/support/utf8.h"

void acl_text_header(Buf *out, const char *within, const Rule *rule)
{
    IdText id = id_text(&rule->app);
    const char *other = id_equal(&rule->app, &ID_SYSTEM) ? "system" : id.text;
    const char *table = rule->kind == KIND_GROUP ? "access" : "specified";
    buf_printf(out, "[%s%s.%s]", within, rule->origin == ORIGIN_REQUEST ? other : "self",
               rule->topic == TOPIC_LINK ? "link" : table);
}

/* An invisible or control character is written as a TOML escape. */
void acl_text_string(Buf *out, Str text)
{
    uint32_t code;
    size_t size;
    buf_add_char(out, '"');
    for (Str rest = text; rest.size && (size = utf8_read(rest, &code));
         rest = str_from(rest, size)) {
        if (code == '"' || code == '\\')
            buf_add_char(out, '\\');
        size_t start = out->size;
        utf8_add_printable(out, (Str){rest.data, size});
        if (out->size == start + size)
            continue;
        buf_cut(out, start);
        buf_printf(out, "\\U%08X", code);
    }
    buf_add_char(out, '"');
}

/* The longest paths are within the limit only without the slashes at their ends. */
static void add_path(Buf *out, Str path)
{
    acl_text_string(out, path.size > MAX_PATH_LENGTH ? (Str){path.data + 1, path.size - 2} : path);
}

void acl_text_key(Buf *out, const Rule *rule)
{
    add_path(out, rule->subject);
    buf_add(out, str_of(" = "));
}

void acl_text_value(Buf *out, const Rule *rule)
{
    if (rule->topic == TOPIC_LINK) {
        add_path(out, str_of(rule->target));
        return;
    }
    if (rule->kind == KIND_GROUP) {
        acl_text_string(out, str_of(rule_access_text(rule).text));
        return;
    }
    buf_printf(out, "{access = \"%s\"", bits_text(rule->access).text);
    if (rule->origin != ORIGIN_REQUEST && id_is_set(&rule->dec_id))
        buf_printf(out, ", dec_id = \"%s\"", id_text(&rule->dec_id).text);
    if (id_is_set(&rule->zone))
        buf_printf(out, ", zone = \"%s\"", id_text(&rule->zone).text);
    if (rule->category)
        buf_printf(out, ", zone_category = \"%s\"", CATEGORY_NAMES[rule->category]);
    buf_add_char(out, '}');
}
