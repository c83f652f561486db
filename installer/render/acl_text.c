/* Writes rules in the syntax of an ACL file, for the suggestions of `check` and `explain`. */
#include "installer/render/render.h"

#include "acl/support/utf8.h"

void acl_text_header(Buf *out, const Rule *rule)
{
    if (rule->origin != ORIGIN_REQUEST)
        buf_add(out, str_of("[self.specified]"));
    else
        buf_printf(out, "[%s.specified]",
                   id_equal(&rule->app, &ID_SYSTEM) ? "system" : id_text(&rule->app).text);
}

/* An invisible or control character is written as a TOML escape. */
void acl_text_key(Buf *out, const Rule *rule)
{
    uint32_t code;
    size_t size;
    buf_add_char(out, '"');
    for (Str rest = rule->subject; rest.size && (size = utf8_read(rest, &code));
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
    buf_add(out, str_of("\" = "));
}

void acl_text_value(Buf *out, const Rule *rule)
{
    buf_printf(out, "{access = \"%s\"", bits_text(rule->access).text);
    if (rule->origin != ORIGIN_REQUEST)
        buf_printf(out, ", dec_id = \"%s\"", id_text(&rule->dec_id).text);
    if (id_is_set(&rule->zone))
        buf_printf(out, ", zone = \"%s\"", id_text(&rule->zone).text);
    if (rule->category)
        buf_printf(out, ", zone_category = \"%s\"", CATEGORY_NAMES[rule->category]);
    buf_add_char(out, '}');
}
