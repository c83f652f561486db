#include "installer/render/table.h"

#include "acl/support/utf8.h"
#include "installer/render/lines.h"

enum { MAX_COLUMNS = 8 };

Status table_add_row(Arena *arena, Table *table, const char *const *cells)
{
    for (table->columns = 0; cells[table->columns]; table->columns++) {
        SCOPED(Buf) shown = {0};
        utf8_add_printable(&shown, str_of(cells[table->columns]));
        const char *copy = shown.failed ? NULL : arena_copy(arena, buf_str(&shown));
        NEED(copy);
        TRY(VEC_PUSH(arena, &table->cells, copy));
    }
    return STATUS_OK;
}

void table_to_text(Buf *out, const Table *table)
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
        line_add(out, &line);
    }
}
