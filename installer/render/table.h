/* Text in aligned columns. */
#pragma once

#include "acl/support/arena.h"
#include "acl/support/buf.h"

/* Zero is an empty table. */
typedef struct {
    Strings cells; /* row by row */
    size_t columns;
} Table;

/* Copies the cells, which end with NULL, into `arena`. Every row must have as many as the first. */
Status table_add_row(Arena *arena, Table *table, const char *const *cells);
#define TABLE_ROW(arena, table, ...) \
    table_add_row(arena, table, (const char *const[]){__VA_ARGS__, NULL})

/* Appends a line for each row. */
void table_to_text(Buf *out, const Table *table);
