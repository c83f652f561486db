#include "installer/host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/users.h"
#include "installer/system/walk.h"

static const char *get_env(const char *name)
{
    const char *value = secure_getenv(name);
    return value && *value ? value : NULL;
}

/* A value as systemd reads it from an environment file, with its quotes and backslashes. */
static FilePath unquote(Str value)
{
    FilePath plain = {""};
    int quote = value.size && strchr("\"'", *value.data) ? *value.data : 0;
    for (size_t from = quote != 0, to = 0;
         from < value.size && value.data[from] != quote && to < sizeof plain.text - 1; from++) {
        if (value.data[from] == '\\' && quote != '\'' && from + 1 < value.size &&
            (!quote || strchr("\"\\$`", value.data[from + 1])))
            from++;
        plain.text[to++] = value.data[from];
    }
    return plain;
}

FilePath root_of_units(void)
{
    SCOPED(Buf) text = {0};
    FilePath root = {""};
    file_read("/etc/default/decapp", 1 << 20, &text, UNREPORTED);
    for (Str rest = buf_str(&text), line, name; str_next(&rest, "\r\n", &line);)
        if (str_next(&line, "=", &name) && str_is(str_trim(name), "DECAPP_ROOT"))
            root = unquote(str_trim(str_from(line, str_starts(line, str_of("=")))));
    return root.text[0] ? root : file_path(SUPERUSER_ROOT);
}

static FilePath default_root(void)
{
    if (get_env("DECAPP_ROOT"))
        return file_path("%s", get_env("DECAPP_ROOT"));
    if (geteuid() == 0)
        return file_is_absent(registry_path(SUPERUSER_ROOT).text) ? root_of_units()
                                                                  : file_path(SUPERUSER_ROOT);
    if (get_env("XDG_DATA_HOME"))
        return file_path("%s/decapp", get_env("XDG_DATA_HOME"));
    return file_path("%s/.local/share/decapp", get_env("HOME") ? get_env("HOME") : "/nonexistent");
}

static Status read_config(const Host *host, Arena *arena, Config *config, Diagnostics *diags)
{
    if (host->config_file)
        return config_read(arena, host->config_file, host->encoding, config, diags);
    /* The file may hold a policy, so go on without it only if it is certainly absent. */
    FilePath default_config = file_path("%s/etc/decapp.yaml", host->root);
    if (file_exists(default_config.text))
        return config_read(arena, default_config.text, host->encoding, config, diags);
    bool root_is_closed =
        errno == EACCES && access(host->root, X_OK); /* then this user can change nothing in it */
    return root_is_closed || errno == ENOENT || errno == ENOTDIR
               ? STATUS_OK
               : io_failed(diags, "look for", default_config.text);
}

Status host_open(Host *host, HostOptions options, Diagnostics *diags)
{
    enum { MAX_ROOT_LENGTH = 450 }; /* SQLite takes no path beyond 512 bytes */
    *host = (Host){
        .config_file = options.config, .encoding = options.encoding, .config = config_defaults()};
    NEED(host->root =
             arena_copy(&host->arena, str_of(options.root ? options.root : default_root().text)));
    if (!*host->root || strlen(host->root) > MAX_ROOT_LENGTH)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the root's path must have 1 to %d bytes" HELP "choose another folder" FOR_CLI
                    " with --root",
                    MAX_ROOT_LENGTH);
    TRY(registry_check_sqlite(diags));
    TRY(arena_keep_text(&host->arena, &host->encoding));
    TRY(arena_keep_text(&host->arena, &host->config_file));
    return read_config(host, &host->arena, &host->config, diags);
}

Status host_reload(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Config config = config_defaults();
    if (host->config_file && !file_is_regular(host->config_file))
        return STATUS_OK;
    TRY(read_config(host, &arena, &config, diags));
    Arena earlier = host->reloaded;
    host->reloaded = arena;
    host->config = config;
    arena = earlier;
    return STATUS_OK;
}

void host_release(Host *host)
{
    registry_close(host->registry);
    arena_release(&host->arena);
    arena_release(&host->reloaded);
    *host = (Host){0};
}

Status host_check_root(const Host *host, Diagnostics *diags)
{
    if (!file_is_absent(file_path("%s/", host->root).text))
        return STATUS_OK;
    return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                "the root %s does not exist" HELP "check the path, and that its disk is mounted",
                host->root);
}

bool host_is_shared(const Host *host)
{
    return !host->config.is_embedded &&
           file_exists(file_path("%s/etc/app-manager", host->root).text);
}

static Status keep_waiting(void *context, int tries)
{
    enum { PAUSE = 5 };
    const Host *host = context;
    uint64_t waited = (uint64_t)tries * PAUSE, max = host->config.lock_seconds * 1000;
    if (waited >= max)
        return STATUS_NO;
    clock_sleep(PAUSE);
    return observer_notify(&host->observer, ACTIVITY_WAITING, waited, max);
}

static Status check_absence(const Host *host, const char *path, Diagnostics *diags)
{
    if (errno != ENOENT || file_describe_broken_link(path).text[0])
        return io_failed(diags, "open", path);
    bool holds_apps;
    TRY(store_holds_apps(host->root, &holds_apps, diags));
    /* Another process may have made the registry and its first app since we looked. */
    if (!holds_apps || file_exists(path))
        return STATUS_OK;
    return FAIL(diags, CODE_STORE_UNKNOWN, NOWHERE,
                "the registry %s is missing, but the store beside it holds apps" HELP
                "restore the registry from a backup, or move `store` away to start afresh; nothing "
                "was deleted",
                path);
}

/* Creates the registry under a temporary name and renames it, so that no process sees a partial
 * one. */
static Status create_registry(const Host *host, const char *path, Diagnostics *diags)
{
    SCOPED(LockFile) lock = {0};
    TRY(lock_file_take(&lock, file_path("%s-lock", path).text, NULL, host_lock_wait(host), diags));
    if (!file_is_absent(path))
        return STATUS_OK;

    static const char *const LEFTOVERS[] = {".new",         ".new-wal", ".new-shm",
                                            ".new-journal", "-wal",     "-shm"};
    for (size_t i = 0; i < COUNT_OF(LEFTOVERS); i++)
        TRY(tree_remove(file_path("%s%s", path, LEFTOVERS[i]).text, diags));
    FilePath draft = file_path("%s.new", path);
    TRY(registry_create(draft.text, host_sweep(host), diags));
    TRY(file_sync(draft.text, diags));
    if (chmod(draft.text, FILE_MODE) || rename(draft.text, path))
        return io_failed(diags, "create", path);
    return file_sync(host->root, diags);
}

static Status connect_registry(Host *host, bool writable, Diagnostics *diags)
{
    if (host->registry && registry_is_usable(host->registry, writable))
        return STATUS_OK;
    registry_close(host->registry);
    host->registry = NULL;
    FilePath path = registry_path(host->root);
    if (!file_exists(path.text)) {
        TRY(check_absence(host, path.text, diags));
        if (!writable)
            return STATUS_OK;
        TRY(create_registry(host, path.text, diags));
    }
    return registry_open(path.text, writable, (BusyHandler){keep_waiting, host}, &host->registry,
                         diags);
}

Status host_read(Host *host, SqlTransaction *transaction, Diagnostics *diags)
{
    TRY(connect_registry(host, false, diags));
    return sql_begin_read(host->registry, transaction, diags);
}

Status host_connect_to_write(Host *host, Diagnostics *diags)
{
    return connect_registry(host, true, diags);
}

Status host_write(Host *host, SqlTransaction *transaction, Diagnostics *diags)
{
    TRY(host_connect_to_write(host, diags));
    return sql_begin_write(host->registry, transaction, diags);
}

Status rehearsal_begin(Rehearsal *rehearsal, Host *host, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    Registry *copy;
    TRY(host_read(host, &reading, diags));
    TRY(registry_copy(host->registry, &copy, diags));
    *rehearsal = (Rehearsal){host, host->registry, host->is_rehearsing};
    host->registry = copy;
    host->is_rehearsing = true;
    return STATUS_OK;
}

void rehearsal_end(Rehearsal *rehearsal)
{
    Host *host = rehearsal->host;
    if (!host)
        return;
    registry_close(host->registry);
    host->registry = rehearsal->original;
    host->is_rehearsing = rehearsal->is_nested;
    *rehearsal = (Rehearsal){0};
}

Status host_record(Host *host, Event event, Diagnostics *diags)
{
    UserName user = user_name();
    event.user = user.text;
    event.time = time(NULL);
    return registry_record(host->registry, &event, diags);
}

Status host_record_enabled(Host *host, const AppRecord *app, bool is_enabled, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    if (app->is_enabled == is_enabled)
        return STATUS_OK;
    TRY(host_write(host, &writing, diags));
    TRY(registry_set_enabled(host->registry, &app->current.app, is_enabled, diags));
    return sql_commit(&writing, diags);
}

Status host_read_app(Host *host, Arena *arena, const Id *app, AppRecord *record, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return registry_app(host->registry, arena, app, record, diags);
}

Status host_installed_app(Host *host, Arena *arena, const Id *app, AppRecord *record,
                          Diagnostics *diags)
{
    TRY(registry_app(host->registry, arena, app, record, diags));
    if (record->current.number)
        return STATUS_OK;
    return FAIL(diags, CODE_NOT_INSTALLED, NOWHERE,
                "the app %s is not installed" HELP "`decapp list` shows the installed apps",
                id_text(app).text);
}

Status host_read_installed(Host *host, Arena *arena, const Id *app, AppRecord *record,
                           Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return host_installed_app(host, arena, app, record, diags);
}

Status host_check_owner(Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    return id_equal(app, &ID_SYSTEM) ? STATUS_OK
                                     : host_installed_app(host, &arena, app, &record, diags);
}
