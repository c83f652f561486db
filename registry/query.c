#include "registry/query.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

int registry_file_error(const char *path, const char *suffix, int mode)
{
    char file[PATH_MAX];
    snprintf(file, sizeof file, "%s%s", path, suffix);
    return access(file, mode) ? errno : 0;
}

/* When SQLite cannot open a file for writing it tries to read it, which loses the first cause. */
static Status report_unopened(const Registry *registry, Diagnostics *diags)
{
    static const char *const SUFFIXES[] = {"", "-wal", "-shm"};
    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++) {
        int cause = registry_file_error(registry->path, SUFFIXES[i],
                                        registry->writable ? R_OK | W_OK : R_OK);
        if (cause && cause != ENOENT)
            return FAIL(diags, CODE_REGISTRY, NOWHERE,
                        "cannot open the registry's file %s%s: %s" HELP
                        "check its permissions, or run as the user who owns it",
                        registry->path, SUFFIXES[i], strerror(cause));
    }
    int cause = sqlite3_system_errno(registry->db);
    return FAIL(diags, CODE_REGISTRY, NOWHERE,
                "cannot open the registry %s: %s" HELP
                "check that this user may write to the root, and that there is free space",
                registry->path,
                cause && cause != ENOENT ? strerror(cause)
                                         : "its folder is read-only, or the disk is full");
}

Status registry_failed(const Registry *registry, int code, Diagnostics *diags)
{
    const char *message = sqlite3_errmsg(registry->db);
    int cause = sqlite3_system_errno(registry->db);
    switch (code & 0xff) {
    case SQLITE_NOMEM:
        return STATUS_NO_MEMORY;
    case SQLITE_BUSY:
        if (registry->last_wait == STATUS_CANCELLED)
            return STATUS_CANCELLED;
        return FAIL(diags, CODE_LOCK_TIMEOUT, NOWHERE,
                    "another process keeps the registry %s locked" HELP
                    "try again when it has finished",
                    registry->path);
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
        return FAIL(diags, CODE_REGISTRY, NOWHERE,
                    "the registry %s is damaged: %s" HELP
                    "restore it from a backup; nothing in the root was changed",
                    registry->path, message);
    case SQLITE_CANTOPEN:
    case SQLITE_READONLY:
        return report_unopened(registry, diags);
    case SQLITE_IOERR:
        return FAIL(diags, CODE_REGISTRY, NOWHERE, "cannot use the registry %s: %s: %s",
                    registry->path, message, strerror(cause ? cause : EIO));
    default:
        return FAIL(diags, CODE_REGISTRY, NOWHERE, "cannot use the registry %s: %s", registry->path,
                    message);
    }
}

static void check(Query *q, int code)
{
    if (code != SQLITE_OK && q->status == STATUS_OK)
        q->status = registry_failed(q->registry, code, q->diags);
}

/* A column that SQLite has no memory for reads as unset, which would drop a rule's condition. */
static void check_memory(Query *q, const void *value)
{
    if (!value && sqlite3_errcode(q->registry->db) == SQLITE_NOMEM)
        check(q, SQLITE_NOMEM);
}

static void report_bad_value(Query *q)
{
    if (q->status == STATUS_OK)
        q->status =
            FAIL(q->diags, CODE_REGISTRY, NOWHERE,
                 "the registry %s is damaged: a value in the column `%s` makes no sense" HELP
                 "restore it from a backup",
                 q->registry->path, sqlite3_column_name(q->statement, q->column - 1));
}

Query query_of(Registry *registry, const char *sql, Diagnostics *diags)
{
    Query q = {.registry = registry, .diags = diags};
    if (registry)
        check(&q, sqlite3_prepare_v2(registry->db, sql, -1, &q.statement, NULL));
    return q;
}

void query_release(Query *q)
{
    sqlite3_finalize(q->statement);
    q->statement = NULL;
}

bool query_row(Query *q)
{
    if (!q->statement || q->status != STATUS_OK)
        return false;
    q->parameter = q->column = 0;
    int code = sqlite3_step(q->statement);
    if (code == SQLITE_ROW)
        return true;
    check(q, code == SQLITE_DONE ? SQLITE_OK : code);
    sqlite3_reset(q->statement);
    return false;
}

Status query_run(Query *q)
{
    while (query_row(q))
        continue;
    return q->status;
}

Status registry_execute(Registry *registry, const char *sql, Diagnostics *diags)
{
    int code = sqlite3_exec(registry->db, sql, NULL, NULL, NULL);
    return code == SQLITE_OK ? STATUS_OK : registry_failed(registry, code, diags);
}

Status registry_execute_for(Registry *registry, const char *sql, const Id *id, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, sql, diags);
    bind_id(&q, id);
    return query_run(&q);
}

void bind_optional(Query *q, bool set, int64_t number)
{
    q->parameter++;
    if (q->statement)
        check(q, set ? sqlite3_bind_int64(q->statement, q->parameter, number)
                     : sqlite3_bind_null(q->statement, q->parameter));
}

void bind_number(Query *q, int64_t number)
{
    bind_optional(q, true, number);
}

void bind_str(Query *q, Str text)
{
    if (q->statement)
        check(q, sqlite3_bind_text64(q->statement, ++q->parameter, text.data, text.size,
                                     SQLITE_STATIC, SQLITE_UTF8));
}

void bind_text(Query *q, const char *text)
{
    bind_str(q, text ? str_of(text) : (Str){0});
}

void bind_blob(Query *q, const void *bytes, size_t size)
{
    if (q->statement)
        check(q, sqlite3_bind_blob64(q->statement, ++q->parameter, bytes, size, SQLITE_STATIC));
}

void bind_id(Query *q, const Id *id)
{
    bind_blob(q, id->bytes, id_is_set(id) ? ID_SIZE : 0);
}

int64_t column_number(Query *q)
{
    return sqlite3_column_int64(q->statement, q->column++);
}

bool column_optional(Query *q, int64_t *number)
{
    bool set = sqlite3_column_type(q->statement, q->column) != SQLITE_NULL;
    *number = column_number(q);
    return set;
}

const char *column_text(Query *q, Arena *arena)
{
    int column = q->column++;
    if (sqlite3_column_type(q->statement, column) == SQLITE_NULL)
        return NULL;
    const char *text = (const char *)sqlite3_column_text(q->statement, column);
    const char *copy = text ? arena_copy(arena, str_of(text)) : NULL;
    if (!copy && q->status == STATUS_OK)
        q->status = STATUS_NO_MEMORY;
    return copy;
}

Str column_required_text(Query *q, Arena *arena)
{
    const char *text = column_text(q, arena);
    if (!text)
        report_bad_value(q);
    return str_of(text);
}

int column_choice(Query *q, const char *const *names, size_t count)
{
    const char *text = (const char *)sqlite3_column_text(q->statement, q->column++);
    check_memory(q, text);
    for (size_t i = 0; text && i < count; i++)
        if (str_is(str_of(text), names[i]))
            return (int)i;
    report_bad_value(q);
    return 0;
}

void column_blob(Query *q, void *bytes, size_t size)
{
    const void *stored = sqlite3_column_blob(q->statement, q->column);
    check_memory(q, stored);
    size_t stored_size = (size_t)sqlite3_column_bytes(q->statement, q->column++);
    memset(bytes, 0, size);
    if (stored && stored_size == size)
        memcpy(bytes, stored, size);
    else if (stored_size)
        report_bad_value(q);
}

Id column_id(Query *q)
{
    Id id;
    column_blob(q, id.bytes, ID_SIZE);
    return id;
}

Status registry_execute_each(Registry *registry, const char *const *statements, size_t count,
                             const Id *app, Diagnostics *diags)
{
    for (size_t i = 0; i < count; i++)
        TRY(registry_execute_for(registry, statements[i], app, diags));
    return STATUS_OK;
}
