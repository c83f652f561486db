/* Diagnostics as text and as JSON. */
#include "installer/render/render.h"

#include "acl/support/utf8.h"

#include <stdio.h>

/* Appends source text safely, and gives the columns that it takes on a terminal. */
static int add_source(Buf *out, Str text)
{
    size_t start = out->size;
    text_add_with_tabs(out, text);
    return (int)text_width(str_from(buf_str(out), start));
}

static void add_excerpt(Buf *out, const Diagnostic *item, int gutter, const char *colour,
                        const char *plain)
{
    size_t start = (size_t)(item->marked.data - item->excerpt.data);
    buf_printf(out, "%*s |\n%*zu | ", gutter, "", gutter, item->line);
    int before = add_source(out, (Str){item->excerpt.data, start});
    int marked = add_source(out, item->marked);
    add_source(out, str_from(item->excerpt, start + item->marked.size));
    buf_printf(out, "\n%*s | %*s%s", gutter, "", before, "", colour);
    do
        buf_add_char(out, '^');
    while (--marked > 0);
    buf_printf(out, "%s\n", plain);
}

/* Each line of quoted output has a bar before it, so that none can pass for a line of ours. */
static void add_message(Buf *out, const char *message)
{
    const char *quote = strstr(message, LAST_LINES);
    size_t size = quote ? (size_t)(quote - message) + strlen(LAST_LINES) - 1 : strlen(message);
    utf8_add_printable(out, (Str){message, size});
    for (Str rest = str_of(message + size), line; str_next(&rest, "\n", &line);) {
        buf_add(out, str_of("\n   | "));
        text_add_with_tabs(out, line);
    }
    buf_add_char(out, '\n');
}

void diagnostic_to_text(Buf *out, const Diagnostic *item, bool coloured)
{
    static const char *const COLOURS[SEVERITY_COUNT] = {[SEVERITY_NOTE] = "\033[1;36m",
                                                        [SEVERITY_WARNING] = "\033[1;33m",
                                                        [SEVERITY_ERROR] = "\033[1;31m"};
    const char *colour = coloured ? COLOURS[item->severity] : "",
               *plain = coloured ? "\033[0m" : "";
    buf_printf(out, "%s%s[%s]%s: ", colour, severity_name(item->severity), CODE_NAMES[item->code],
               plain);
    add_message(out, item->message);

    int gutter = snprintf(NULL, 0, "%zu", item->line) + 1;
    if (item->file.name || item->file.package) {
        buf_printf(out, "%*s--> ", gutter, "");
        utf8_add_printable(out, str_of(file_name_text(item->file).text));
        if (item->line)
            buf_printf(out, ":%zu:%zu", item->line, item->column);
        buf_add_char(out, '\n');
    }
    if (item->excerpt.size)
        add_excerpt(out, item, gutter, colour, plain);
    if (item->help) {
        buf_printf(out, "%*s = help: ", gutter, "");
        utf8_add_printable(out, str_of(item->help));
        buf_add_char(out, '\n');
    }
}

void diagnostics_to_json(Json *json, const Diagnostics *diags)
{
    json_open_list(json, "diagnostics");
    VEC_EACH (item, &diags->list) {
        json_open(json, NULL);
        json_text(json, "severity", severity_name(item->severity));
        json_text(json, "code", CODE_NAMES[item->code]);
        json_text(json, "package", item->file.package);
        json_text(json, "file", item->file.name);
        json_optional(json, "line", item->line, item->line);
        json_optional(json, "column", item->line, item->column);
        json_text(json, "message", item->message);
        json_text(json, "help", item->help);
        json_close(json);
    }
    json_close(json);
    if (diags->omitted)
        json_number(json, "diagnostics_omitted", diags->omitted);
}

void diagnostic_in_brief(Buf *out, const Diagnostic *item)
{
    if (item->file.name || item->file.package)
        buf_printf(out, item->line ? "%s:%zu: " : "%s: ", file_name_text(item->file).text,
                   item->line);
    buf_printf(out, "%s[%s]: %s", severity_name(item->severity), CODE_NAMES[item->code],
               item->message);
}
