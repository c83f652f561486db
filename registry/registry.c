#include "registry/registry.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "registry/query.h"
#include "registry/schema.h"

Status registry_check_sqlite(Diagnostics *diags)
{
    enum { OLDEST = 3037000 }; /* the first with STRICT tables */
    int version = sqlite3_libversion_number();
    return version >= OLDEST
               ? STATUS_OK
               : FAIL(diags, CODE_REGISTRY, NOWHERE,
                      "this program has SQLite %d.%d.%d, but decapp needs 3.37 or later" HELP
                      "if the program brings its own SQLite, upgrade that, or keep it from "
                      "exporting its functions",
                      version / 1000000, version / 1000 % 1000, version % 1000);
}

void registry_close(Registry *registry)
{
    if (registry)
        sqlite3_close(registry->db);
    free(registry);
}

typedef Registry *Connection;

static void connection_release(Connection *connection)
{
    registry_close(*connection);
}
DEFINE_SCOPED(Connection, connection_release)

/* How a connection gets at the write-ahead log. SQLite keeps the log in PATH-wal, and an index of
 * it in PATH-shm. We leave both in place for readers who may not create them, but other tools
 * delete them, and a copy of a root may lack them. */
typedef enum {
    LOG_SHARED,   /* as usual */
    LOG_ABSENT,   /* the main file is then complete, and is read alone */
    LOG_NO_INDEX, /* the index is built in memory */
} LogAccess;

/* Debian's SQLite takes any name that starts with `file:` as a URI, so every name is made one. */
static void write_uri(Buf *uri, const char *path, LogAccess log)
{
    /* An index in memory needs the exclusive locking mode. A reader cannot take that lock, so it
     * uses the VFS whose locks do nothing. */
    static const char *const PARAMETERS[] = {
        [LOG_SHARED] = "", [LOG_ABSENT] = "?immutable=1", [LOG_NO_INDEX] = "?vfs=unix-none"};
    buf_add(uri, str_of("file:"));
    for (; *path; path++)
        buf_printf(uri, ascii_is_alnum(*path) ? "%c" : "%%%02x", (uint8_t)*path);
    buf_add(uri, str_of(PARAMETERS[log]));
}

static Status connect_to(const char *path, int flags, LogAccess log, Connection *connection,
                         Diagnostics *diags)
{
    SCOPED(Buf) uri = {0};
    write_uri(&uri, path, log);
    TRY(buf_status(&uri));
    size_t size = strlen(path) + 1;
    Registry *registry = calloc(1, sizeof(Registry) + size);
    NEED(*connection = registry);
    memcpy(registry->path, path, size);
    registry->writable = flags & SQLITE_OPEN_READWRITE;
    registry->frozen = log != LOG_SHARED;
    int code = sqlite3_open_v2(uri.data, &registry->db,
                               flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, NULL);
    if (code != SQLITE_OK)
        return registry_failed(registry, code, diags);
    if (log != LOG_NO_INDEX)
        return STATUS_OK;
    sqlite3_db_config(registry->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    return registry_execute(registry, "PRAGMA locking_mode = EXCLUSIVE", diags);
}

/* Brings a registry of `format` up to this release's, or only makes it look so to a reader. */
static Status update_format(Registry *registry, int64_t format, bool writes, Diagnostics *diags)
{
    for (const FormatStep *step = FORMAT_STEPS + format; format++ < REGISTRY_FORMAT; step++)
        for (const char *const *sql = writes ? step->migration : step->views; *sql; sql++)
            TRY(registry_execute(registry, *sql, diags));
    return STATUS_OK;
}

static Status write_schema(Registry *registry, Diagnostics *diags)
{
    char ending[64];
    snprintf(ending, sizeof ending, "PRAGMA application_id = %d; COMMIT", REGISTRY_APPLICATION_ID);
    TRY(registry_execute(registry, "BEGIN", diags));
    TRY(update_format(registry, 0, true, diags));
    return registry_execute(registry, ending, diags);
}

Status registry_create(const char *path, Sweep sweep, Diagnostics *diags)
{
    SCOPED(Connection) registry = NULL;
    TRY(connect_to(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, LOG_SHARED, &registry, diags));
    /* Nobody reads the file before it is complete, so it needs no journal. */
    TRY(registry_execute(registry, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF", diags));
    TRY(write_schema(registry, diags));
    TRY(registry_note_sweep(registry, sweep, diags));
    return registry_execute(registry, "PRAGMA journal_mode = WAL", diags);
}

static Status copy_pages(Registry *to, Registry *from, Diagnostics *diags)
{
    sqlite3_backup *backup = sqlite3_backup_init(to->db, "main", from->db, "main");
    int code = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(to->db);
    sqlite3_backup_finish(backup);
    return code == SQLITE_DONE ? STATUS_OK : registry_failed(to, code, diags);
}

Status registry_copy(Registry *registry, Registry **copy, Diagnostics *diags)
{
    SCOPED(Connection) made = NULL;
    TRY(connect_to(registry ? registry->path : "in memory",
                   SQLITE_OPEN_READWRITE | SQLITE_OPEN_MEMORY, LOG_SHARED, &made, diags));
    TRY(registry_execute(made, "PRAGMA temp_store = MEMORY; PRAGMA foreign_keys = ON", diags));
    TRY(registry ? copy_pages(made, registry, diags) : write_schema(made, diags));
    *copy = made;
    made = NULL;
    return STATUS_OK;
}

static Status read_number(Registry *registry, const char *sql, int64_t *number, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, sql, diags);
    *number = query_row(&q) ? column_number(&q) : 0;
    return q.status;
}

static Status check_format(Registry *registry, int64_t *found, Diagnostics *diags)
{
    int64_t format, application;
    TRY(read_number(registry, "PRAGMA user_version", &format, diags));
    TRY(read_number(registry, "PRAGMA application_id", &application, diags));
    if (format > REGISTRY_FORMAT)
        return FAIL(
            diags, CODE_REGISTRY, NOWHERE,
            "the registry %s has format %lld, from a newer release; this one reads format %d" HELP
            "upgrade decapp; the root was left untouched",
            registry->path, (long long)format, REGISTRY_FORMAT);
    *found = format;
    if (format < 1 || application != REGISTRY_APPLICATION_ID)
        return FAIL(diags, CODE_REGISTRY, NOWHERE,
                    "the registry %s is damaged, or is not decapp's" HELP
                    "restore it from a backup; the root was left untouched",
                    registry->path);
    return STATUS_OK;
}

static LogAccess log_access_for_reader(const char *path)
{
    char folder[PATH_MAX];
    const char *slash = strrchr(path, '/');
    snprintf(folder, sizeof folder, "%.*s.", slash ? (int)(slash + 1 - path) : 0, path);
    if (access(folder, W_OK) == 0 && access(path, W_OK) == 0)
        return LOG_SHARED;
    if (registry_file_error(path, "-wal", F_OK))
        return LOG_ABSENT;
    return registry_file_error(path, "-shm", F_OK) ? LOG_NO_INDEX : LOG_SHARED;
}

static int wait_while_busy(void *context, int tries)
{
    Registry *registry = context;
    registry->last_wait = registry->patience.keep_waiting(registry->patience.context, tries);
    return registry->last_wait == STATUS_OK;
}

Status registry_open(const char *path, bool writable, BusyHandler patience, Registry **registry,
                     Diagnostics *diags)
{
    SCOPED(Connection) opened = NULL;
    TRY(connect_to(path, writable ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY,
                   writable ? LOG_SHARED : log_access_for_reader(path), &opened, diags));
    int keep_log = 1;
    sqlite3_file_control(opened->db, "main", SQLITE_FCNTL_PERSIST_WAL, &keep_log);
    opened->patience = patience;
    sqlite3_busy_handler(opened->db, wait_while_busy, opened);
    int64_t format;
    TRY(check_format(opened, &format, diags));
    TRY(registry_execute(opened, "PRAGMA temp_store = MEMORY", diags));
    if (writable)
        TRY(registry_execute(
            opened,
            "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF;"
            "PRAGMA journal_size_limit = 0; PRAGMA cache_size = -24000",
            diags));
    *registry = opened;
    opened = NULL;
    return STATUS_OK;
}

bool registry_is_usable(Registry *registry, bool writable)
{
    int moved = 0;
    if (!sqlite3_get_autocommit(registry->db))
        return true;
    sqlite3_file_control(registry->db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    return !moved && !registry->frozen && (registry->writable || !writable);
}

/* An older format is updated inside the transaction, so that is undone with it. */
static Status begin(Registry *registry, bool writes, SqlTransaction *transaction,
                    Diagnostics *diags)
{
    if (!registry || !sqlite3_get_autocommit(registry->db))
        return STATUS_OK;
    TRY(registry_execute(registry, writes ? "BEGIN IMMEDIATE" : "BEGIN", diags));
    transaction->registry = registry;
    int64_t format;
    TRY(check_format(registry, &format, diags));
    return update_format(registry, format, writes, diags);
}

Status sql_begin_read(Registry *registry, SqlTransaction *transaction, Diagnostics *diags)
{
    return begin(registry, false, transaction, diags);
}

Status sql_begin_write(Registry *registry, SqlTransaction *transaction, Diagnostics *diags)
{
    return begin(registry, true, transaction, diags);
}

Status sql_commit(SqlTransaction *transaction, Diagnostics *diags)
{
    if (transaction->registry)
        TRY(registry_execute(transaction->registry, "COMMIT", diags));
    transaction->registry = NULL;
    return STATUS_OK;
}

void sql_end(SqlTransaction *transaction)
{
    if (transaction->registry)
        sqlite3_exec(transaction->registry->db, "ROLLBACK", NULL, NULL, NULL);
    transaction->registry = NULL;
}

void registry_shrink_log(Registry *registry)
{
    if (!registry)
        return;
    sqlite3_busy_handler(registry->db, NULL, NULL);
    sqlite3_wal_checkpoint_v2(registry->db, "main", SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_handler(registry->db, wait_while_busy, registry);
}

Status registry_make_final(Registry *registry, Diagnostics *diags)
{
    /* Unlike an UPDATE, this writes its page even if the value is the same. */
    char sql[64];
    snprintf(sql, sizeof sql, "PRAGMA application_id = %d", REGISTRY_APPLICATION_ID);
    return registry_execute(registry, sql, diags);
}

bool registry_has_log(const char *path)
{
    char log[PATH_MAX];
    struct stat info;
    snprintf(log, sizeof log, "%s-wal", path);
    return stat(log, &info) ? errno != ENOENT : info.st_size > 0;
}

Status registry_revision(Registry *registry, int64_t *revision, Diagnostics *diags)
{
    return read_number(registry,
                       "SELECT iif(EXISTS (SELECT * FROM history), number, 0) FROM revision",
                       revision, diags);
}

Status registry_advance_revision(Registry *registry, Diagnostics *diags)
{
    return registry_execute(registry, "UPDATE revision SET number = number + 1", diags);
}

static const char *const SWEEP_NAMES[SWEEP_COUNT] = {
    [SWEEP_DUE] = "due", [SWEEP_ALONE] = "alone", [SWEEP_SHARED] = "shared"};

Status registry_sweep(Registry *registry, Sweep *sweep, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "SELECT state FROM sweep", diags);
    *sweep = query_row(&q) ? (Sweep)column_choice(&q, SWEEP_NAMES, SWEEP_COUNT) : SWEEP_DUE;
    return q.status;
}

Status registry_note_sweep(Registry *registry, Sweep sweep, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "UPDATE sweep SET state = ?", diags);
    bind_text(&q, SWEEP_NAMES[sweep]);
    return query_run(&q);
}

Status registry_check(Registry *registry, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Query) q = query_of(registry,
                               "SELECT integrity_check FROM pragma_integrity_check WHERE "
                               "integrity_check <> 'ok' UNION ALL "
                               "SELECT 'a row of ' || \"table\" || ' has nothing in ' || parent "
                               "FROM pragma_foreign_key_check UNION ALL "
                               "SELECT 'an app has no current version' FROM apps WHERE id NOT IN "
                               "(SELECT app FROM generations WHERE role = 'current')",
                               diags);
    if (!query_row(&q))
        return q.status;
    return FAIL(diags, CODE_REGISTRY, NOWHERE,
                "the registry %s is damaged: %s" HELP "restore it from a backup", registry->path,
                column_required_text(&q, &arena).data);
}
