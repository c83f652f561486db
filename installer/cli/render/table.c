#include "installer/cli/render/table.h"

#include <locale.h>
#include <wchar.h>

#include "acl/support/utf8.h"

enum { MAX_COLUMNS = 8 };

/* The C library knows every character's width, but only in a UTF-8 locale. */
static size_t character_width(uint32_t code)
{
    static locale_t unicode;
    if (code < 0x80 || (!unicode && !(unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0))))
        return 1;
    locale_t outer = uselocale(unicode);
    int width = wcwidth((wchar_t)code);
    uselocale(outer);
    return width < 0 ? 1 : (size_t)width;
}

size_t text_width(Str text)
{
    size_t width = 0;
    uint32_t code;
    for (size_t size; (size = utf8_read(text, &code)); text = str_from(text, size))
        width += character_width(code);
    return width;
}

Status table_add_row(Cli *cli, Table *table, const char *const *cells)
{
    for (table->columns = 0; cells[table->columns]; table->columns++) {
        SCOPED(Buf) shown = {0};
        utf8_add_printable(&shown, str_of(cells[table->columns]));
        const char *copy = shown.failed ? NULL : arena_copy(&cli->arena, buf_str(&shown));
        NEED(copy);
        TRY(VEC_PUSH(&cli->arena, &table->cells, copy));
    }
    return STATUS_OK;
}

void table_say(Cli *cli, const Table *table)
{
    size_t widths[MAX_COLUMNS] = {0};
    for (size_t i = 0; i < table->cells.count; i++)
        widths[i % table->columns] =
            LARGER(widths[i % table->columns], text_width(str_of(table->cells.items[i])));
    for (size_t first = 0; first < table->cells.count; first += table->columns) {
        SCOPED(Buf) line = {0};
        size_t gap = 0;
        for (size_t column = 0; column < table->columns; column++) {
            const char *cell = table->cells.items[first + column];
            if (*cell)
                buf_printf(&line, "%*s%s", (int)gap, "", cell);
            gap = (*cell ? 0 : gap) + widths[column] - text_width(str_of(cell)) + 2;
        }
        say_line(cli, &line);
    }
}
