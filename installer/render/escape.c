#include "installer/render/escape.h"

/* For each format, the characters to escape and a printf format for them. NULL means every
 * character that may not appear in the path of a URI. */
static const struct {
    const char *special, *form;
} ESCAPES[] = {
    [ESCAPE_GITHUB_MESSAGE] = {"%", "%%%02X"},
    [ESCAPE_GITHUB_PROPERTY] = {"%:,", "%%%02X"},
    [ESCAPE_URI] = {NULL, "%%%02X"},
    [ESCAPE_SARIF_LINKS] = {"[]", "\\%c"},
    [ESCAPE_SARIF_BRACES] = {"{}", "%c%c"},
    [ESCAPE_XML] = {"<>&\"'", "&#%d;"},
    [ESCAPE_MARKDOWN] = {"\\`*_[]<>&|~#@!$", "&#%d;"},
    [ESCAPE_DOT] = {"\\\"", "\\%c"},
    [ESCAPE_SHELL] = {"'", "'\\%c'"},
};

static bool is_special(uint8_t c, const char *special)
{
    return special ? strchr(special, c) != NULL : !ascii_is_alnum(c) && !strchr("/-._~", c);
}

void escape(Buf *out, Str text, Escape kind)
{
    for (size_t i = 0; i < text.size; i++) {
        uint8_t c = (uint8_t)text.data[i];
        if (is_special(c, ESCAPES[kind].special))
            buf_printf(out, ESCAPES[kind].form, c, c);
        else
            buf_add_char(out, (char)c);
    }
}

void escape_markdown(Buf *out, Str text)
{
    for (size_t at = 0; at < text.size;) {
        size_t end = at;
        bool as_code = false;
        for (; end < text.size && text.data[end] != ' '; end++)
            as_code |= strchr("/.@#", text.data[end]) != NULL;
        buf_add(out, str_of(as_code ? "<code>" : ""));
        escape(out, (Str){text.data + at, end - at}, ESCAPE_MARKDOWN);
        buf_printf(out, "%s%s", as_code ? "</code>" : "", end < text.size ? " " : "");
        at = end + 1;
    }
}
