/* Text in columns. */
#pragma once

#include "installer/cli/cli.h"

/* Zero is an empty one. Its cells are copied into the run's arena. */
typedef struct {
    Strings cells; /* row by row */
    size_t columns;
} Table;

/* NULL ends the cells. Every row has as many as the first. */
Status table_add_row(Cli *cli, Table *table, const char *const *cells);
#define TABLE_ROW(cli, table, ...) \
    table_add_row(cli, table, (const char *const[]){__VA_ARGS__, NULL})

void table_say(Cli *cli, const Table *table);

/* The columns that printable text takes on a terminal. */
size_t text_width(Str text);
