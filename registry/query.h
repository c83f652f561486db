/* One SQL statement. Parameters are bound, and columns read, in order. The first failure is
 * remembered and makes later calls do nothing, so it is asked for once, at the end. */
#pragma once

#include <sqlite3.h>

#include "acl/model/rule.h"
#include "registry/handle.h"

struct Registry {
    sqlite3 *db;
    BusyHandler patience;
    Status last_wait;
    bool writable;
    bool frozen; /* opened as a file that never changes */
    char path[];
};

/* The errno of access(2) for the file whose name is the registry's plus `suffix`; or 0. */
int registry_file_error(const char *path, const char *suffix, int mode);

typedef struct {
    Registry *registry;
    sqlite3_stmt *statement;
    int parameter, column;
    Status status;
    Diagnostics *diags;
} Query;

Query query_of(Registry *registry, const char *sql, Diagnostics *diags);
void query_release(Query *q);
DEFINE_SCOPED(Query, query_release)

/* Steps to the next row. After the last, the query can be bound and run again. */
bool query_row(Query *q);

/* Runs a statement that has no rows. */
Status query_run(Query *q);

/* Reports one of SQLite's result codes. */
Status registry_failed(const Registry *registry, int code, Diagnostics *diags);

/* Runs statements that have no parameters. */
Status registry_execute(Registry *registry, const char *sql, Diagnostics *diags);

/* Runs one statement whose parameter is an id. */
Status registry_execute_for(Registry *registry, const char *sql, const Id *id, Diagnostics *diags);

/* The same for each of several. */
Status registry_execute_each(Registry *registry, const char *const *statements, size_t count,
                             const Id *app, Diagnostics *diags);

/* What is bound is borrowed until the query has run. */
void bind_number(Query *q, int64_t number);
void bind_optional(Query *q, bool set, int64_t number);
void bind_text(Query *q, const char *text); /* may be NULL */
void bind_str(Query *q, Str text);
void bind_blob(Query *q, const void *bytes, size_t size);
void bind_id(Query *q, const Id *id); /* an empty blob if unset, so that it can be in a key */

int64_t column_number(Query *q);
bool column_optional(Query *q, int64_t *number);
const char *column_text(Query *q, Arena *arena); /* NULL for NULL */
Str column_required_text(Query *q, Arena *arena);
int column_choice(Query *q, const char *const *names, size_t count); /* a NULL name is empty text */
void column_blob(Query *q, void *bytes, size_t size);                /* zeros for an empty blob */
Id column_id(Query *q);
