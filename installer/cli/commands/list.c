/* `decapp list`: the installed apps. */
#include "installer/cli/commands/commands.h"

#include "acl/support/arena.h"
#include "acl/support/buf.h"
#include "acl/support/utf8.h"
#include "installer/actions/query/query.h"
#include "installer/render/lines.h"
#include "installer/service/running.h"

/* Text in aligned columns. Zero is an empty table. */
typedef struct {
    Strings cells; /* row by row */
    size_t columns;
} Table;

#define TABLE_ROW(arena, table, ...) \
    table_add_row(arena, table, (const char *const[]){__VA_ARGS__, NULL})

enum { MAX_COLUMNS = 8 };

/* Copies the cells, which end with NULL, into `arena`. Every row must have as many as the first. */
static Status table_add_row(Arena *arena, Table *table, const char *const *cells)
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

/* Appends a line for each row. */
static void table_to_text(Buf *out, const Table *table)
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

Status cmd_list(Cli *cli)
{
    Generations apps = {0};
    Table table = {0};
    TRY(list_apps(&cli->host, &cli->arena, &apps, cli->diags));
    TRY(TABLE_ROW(&cli->arena, &table, "NAME", "VERSION", "ID", "RUNNING", "SIGNED BY"));
    json_open_list(&cli->json, "apps");
    VEC_EACH (app, &apps) {
        bool running = service_is_running(&cli->host, &app->app);
        TRY(TABLE_ROW(&cli->arena, &table, app->name, app->version, id_text(&app->app).text,
                      running ? "yes" : "no",
                      id_is_set(&app->signer) ? id_text(&app->signer).text : "nobody"));
        json_open(&cli->json, NULL);
        json_app_members(&cli->json, app);
        json_boolean(&cli->json, "running", running);
        json_close(&cli->json);
    }
    json_close(&cli->json);
    SCOPED(Buf) text = {0};
    if (!apps.count)
        PRINT_IF_TEXT(cli, "No apps are installed in %s.", cli->host.root);
    else if (cli->format == OUTPUT_TEXT)
        table_to_text(&text, &table);
    print_text(cli, &text);
    return STATUS_OK;
}
