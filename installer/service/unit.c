#include "installer/service/unit.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acl/support/utf8.h"
#include "installer/host/paths.h"
#include "installer/sandbox/process.h"
#include "installer/sandbox/program.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

/* `arguments` ends in NULL. */
static Status run_systemctl(const char *const *arguments, Diagnostics *diags)
{
    char said[1024];
    FilePath program;
    SCOPED(Process) process = {0};
    if (!program_on_host("systemctl", &program))
        return FAIL(diags, CODE_SYSTEMD, NOWHERE, "there is no `systemctl` on PATH" HELP OR_RUN);
    SCOPED(Fd) nothing = open("/dev/null", O_RDWR | O_CLOEXEC),
               errors = memfd_create("systemctl", MFD_CLOEXEC);
    if (nothing < 0 || errors < 0)
        return io_failed(diags, "start", program.text);
    TRY(process_start(&process,
                      &(Launch){program.text,
                                arguments,
                                (const char *const[]){NULL},
                                "/",
                                {nothing, nothing, errors},
                                .fd_count = 3},
                      diags));
    while (!fd_await(process.control, -1))
        continue;
    if (process_end(&process).status == 0)
        return STATUS_OK;
    ssize_t size = pread(errors, said, sizeof said, 0);
    Str why = str_trim((Str){said, size > 0 ? (size_t)size : 0});
    return FAIL(diags, CODE_SYSTEMD, NOWHERE, "`systemctl %s` failed: %.*s" HELP OR_RUN,
                arguments[1], STR_ARG(why));
}

#define SYSTEMCTL(diags, ...) \
    run_systemctl((const char *const[]){"systemctl", __VA_ARGS__, NULL}, diags)

Status systemd_check(Diagnostics *diags)
{
    if (!file_exists("/run/systemd/system")) /* as sd_booted(3) tests */
        return FAIL(
            diags, CODE_SYSTEMD, NOWHERE,
            "systemd does not run on this machine, and only it can keep a service running" HELP
                OR_RUN);
    if (geteuid() || access(UNITS_FOLDER, W_OK))
        return FAIL(diags, CODE_SYSTEMD, NOWHERE,
                    "this user may not change systemd's units in " UNITS_FOLDER HELP
                    "do this as root; " OR_RUN);
    TRY(SYSTEMCTL(diags, "show", "--property=Version"));
    if (SYSTEMCTL(UNREPORTED, "cat", UNIT_PREFIX ".service") != STATUS_OK)
        return FAIL(diags, CODE_SYSTEMD, NOWHERE,
                    "systemd has no unit " UNIT_PREFIX ".service" HELP
                    "install decapp's Debian package, which has it; " OR_RUN);
    return STATUS_OK;
}

void systemd_check_memory_limit(Diagnostics *diags)
{
    if (!strstr(file_read_start("/sys/fs/cgroup/cgroup.controllers").text, "memory") &&
        !file_exists("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
        WARN(diags, CODE_SYSTEMD, NOWHERE,
             "the kernel has no memory controller, so the service's memory is not limited" HELP
             "on Raspberry Pi OS, add `cgroup_enable=memory` to /boot/firmware/cmdline.txt and "
             "reboot");
}

/* Forgets that the unit has failed, and how often. That itself fails if the unit is not loaded. */
static void reset_failures(const char *unit)
{
    SYSTEMCTL(UNREPORTED, "reset-failed", unit);
}

/* systemctl does not make its links durable, and a home server often loses its power. */
static Status sync_units(Diagnostics *diags)
{
    SCOPED(Fd) folder = open(UNITS_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return syncfs(folder) ? io_failed(diags, "sync", UNITS_FOLDER) : STATUS_OK;
}

/* Starts the unit now and at every boot. One that runs already goes on, unless `restarts`. */
static Status systemd_enable(const char *unit, bool restarts, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "enable", unit)); /* which also has systemd read its units again */
    TRY(sync_units(diags));
    reset_failures(unit);
    return SYSTEMCTL(diags, restarts ? "restart" : "start", unit);
}

/* Stops the unit, and keeps it from starting at boot. */
static Status systemd_disable(const char *unit, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "disable", "--now", unit));
    reset_failures(unit);
    return sync_units(diags);
}

static FilePath absolute(const char *path)
{
    FilePath resolved;
    return realpath(path, resolved.text) ? resolved : file_path("%s", path);
}

FixedText unit_name(const Host *host, const Id *app)
{
    Digest root = digest_of(str_of(absolute(host->root).text));
    return fixed_text(UNIT_PREFIX "%s-%.8s.service", id_text(app).text, digest_text(&root).text);
}

static FilePath drop_in_path(const char *unit)
{
    return file_path(UNITS_FOLDER "/%s.d/decapp-start.conf", unit);
}

bool unit_exists(const char *unit)
{
    return file_exists(drop_in_path(unit).text);
}

/* systemd names a service's control group after its unit. */
void unit_record_own(const RunLock *run_lock)
{
    FixedText groups = file_read_start("/proc/self/cgroup");
    const char *unit = strstr(groups.text, "/" UNIT_PREFIX);
    if (unit)
        write_all(run_lock->file.fd, (Str){unit + 1, strcspn(unit + 1, "/\n")});
}

FixedText unit_of_supervisor(const SeenLock *supervisor)
{
    FixedText unit = file_read_start(str_of(supervisor->path).data);
    return str_starts(str_of(unit.text), str_of(UNIT_PREFIX)) ? unit : (FixedText){""};
}

FixedText unit_unescape(Str instance)
{
    FixedText name = {""};
    for (size_t from = 0, to = 0; from < instance.size && to < sizeof name.text - 1; to++) {
        uint64_t byte;
        Str rest = str_from(instance, from);
        bool is_escape = rest.size >= 4 && str_starts(rest, str_of("\\x")) &&
                         str_to_number((Str){rest.data + 2, 2}, 16, &byte);
        name.text[to] = (char)(is_escape ? byte : (uint8_t)rest.data[0]);
        from += is_escape ? 4 : 1;
    }
    return name;
}

/* The root of the units that have no drop-in of ours, as their environment file gives it. */
static FilePath root_of_manual_units(void)
{
    FixedText settings = file_read_start("/etc/default/decapp");
    Str rest = str_of(settings.text), line, name, root = {0};
    while (str_next(&rest, "\n", &line))
        if (str_next(&line, "=", &name) && str_is(str_trim(name), "DECAPP_ROOT")) {
            line = str_trim(line);
            str_next(&line, "=\"'", &root);
        }
    return absolute(root.size ? file_path("%.*s", STR_ARG(root)).text : SUPERUSER_ROOT);
}

/* A unit that the owner has enabled under the app's name or id; empty if there is none. */
static FixedText find_manual_unit(const Host *host, const Generation *app)
{
    SCOPED(Arena) arena = {0};
    Strings units = {0};
    if (!strcmp(root_of_manual_units().text, absolute(host->root).text))
        folder_list(&arena, AT_FDCWD, UNITS_FOLDER "/multi-user.target.wants", &units, UNREPORTED);
    VEC_EACH (unit, &units) {
        FixedText plain = unit_unescape(str_of(*unit));
        if (!strcmp(plain.text, fixed_text(UNIT_PREFIX "%s.service", app->name).text) ||
            !strcmp(plain.text, fixed_text(UNIT_PREFIX "%s.service", id_text(&app->app).text).text))
            return fixed_text("%s", *unit);
    }
    return (FixedText){""};
}

FixedText unit_find(const Host *host, const Generation *app)
{
    SCOPED(Arena) arena = {0};
    Running running = {0};
    running_find(&arena, host, &app->app, false, &running, UNREPORTED);
    FixedText unit = unit_of_supervisor(&running.supervisor), own = unit_name(host, &app->app);
    if (unit.text[0])
        return unit;
    return unit_exists(own.text) ? own : find_manual_unit(host, app);
}

/* Appends a space and a quoted word, as systemd.syntax(7) describes. */
static Status add_word(Buf *text, const char *word, Diagnostics *diags)
{
    bool is_usable = utf8_is_valid(str_of(word));
    buf_add(text, str_of(" \""));
    for (const char *c = word; *c; c++) {
        is_usable &= (unsigned char)*c >= ' ';
        if (strchr("\"\\%", *c))
            buf_add_char(text, *c == '%' ? '%' : '\\');
        buf_add_char(text, *c);
    }
    buf_add_char(text, '"');
    if (is_usable)
        return STATUS_OK;
    return FAIL(
        diags, CODE_SYSTEMD, NOWHERE,
        "a systemd unit cannot name `%s`, which has a control character or is not UTF-8" HELP
        "rename it; " OR_RUN,
        word);
}

/* The app's data and log folders, and each folder between those and the root, with links resolved.
 * Any of them may be a link to another disk. */
static Status list_app_folders(const Host *host, const Id *app, Arena *arena, Strings *folders)
{
    enum { LEVELS = 3 };
    FilePath root = absolute(host->root);
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++) {
        FilePath path = persistent_path(root.text, kind, app), last = {""};
        for (int level = 0; level < LEVELS; level++, path = file_path_parent(path.text)) {
            FilePath real = absolute(path.text);
            if (strcmp(real.text, file_path_parent(last.text).text) != 0) {
                const char *copy = arena_copy(arena, str_of(real.text));
                NEED(copy);
                TRY(VEC_PUSH(arena, folders, copy));
            }
            last = real;
        }
    }
    return STATUS_OK;
}

/* Appends a space and the name of the mount's unit, as systemd-escape(1) makes it. */
static void add_mount_unit(Buf *text, const char *point)
{
    buf_add_char(text, ' ');
    for (const char *c = point + 1; *c; c++) {
        if (*c == '/')
            buf_add_char(text, '-');
        else if (ascii_is_alnum(*c) || strchr(":_", *c) || (*c == '.' && c > point + 1))
            buf_add_char(text, *c);
        else
            buf_printf(text, "\\x%02x", (uint8_t)*c);
    }
    buf_add(text, str_of(".mount"));
}

/* systemd gives up on a service whose mount has failed or timed out. This has the mount start it,
 * whenever that comes. */
static void add_wanting_mounts(Buf *text, const Strings *folders)
{
    enum { MAX_NAME = 255 };
    SCOPED(Buf) units = {0};
    VEC_EACH (folder, folders) {
        SCOPED(Buf) unit = {0};
        FilePath point = file_mount_point(*folder);
        add_mount_unit(&unit, point.text[0] ? point.text : "/");
        text->failed |= unit.failed;
        if (strlen(point.text) > 1 && unit.size < MAX_NAME &&
            !strstr(buf_str(&units).data, buf_str(&unit).data))
            buf_add(&units, buf_str(&unit));
    }
    text->failed |= units.failed;
    if (units.size)
        buf_printf(text, "[Install]\nWantedBy=%s\n", units.data + 1);
}

Status unit_make_drop_in(const Host *host, const Id *app, const char *program, Buf *text,
                         Diagnostics *diags)
{
    FilePath root = absolute(host->root), config = absolute(str_of(host->config_file).data);
    const struct {
        const char *name, *value;
    } options[] = {{"--root", root.text},
                   {"--config", host->config_file ? config.text : NULL},
                   {"--encoding", host->encoding}};
    SCOPED(Arena) arena = {0};
    Strings folders = {0};
    struct stat info;
    if (host->config_file && (stat(config.text, &info) || !S_ISREG(info.st_mode)))
        return FAIL(diags, CODE_SYSTEMD, NOWHERE,
                    "the configuration %s is not a file that a service could read at boot" HELP
                    "save it as a regular file",
                    host->config_file);
    buf_add(text, str_of("# Written by `decapp start`, and deleted by `decapp stop`.\n"));
    buf_add(text, str_of("[Unit]\nRequiresMountsFor="));
    TRY(add_word(text, root.text, diags));
    if (host->config_file)
        TRY(add_word(text, config.text, diags));
    TRY(list_app_folders(host, app, &arena, &folders));
    VEC_EACH (folder, &folders)
        TRY(add_word(text, *folder, diags));
    /* The empty line drops the template's command, and the colon keeps `$` from being expanded. */
    buf_add(text, str_of("\n[Service]\nExecStart=\nExecStart="));
    TRY(add_word(text, file_path(":%s", absolute(program).text).text, diags));
    buf_printf(text, " run %s --if-present", id_text(app).text);
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (options[i].value)
            TRY(add_word(text, fixed_text("%s=%s", options[i].name, options[i].value).text, diags));
    buf_add_char(text, '\n');
    add_wanting_mounts(text, &folders);
    return buf_status(text);
}

bool unit_has_drop_in(const char *unit, const Buf *drop_in)
{
    return str_is(buf_str(drop_in), file_read_start(drop_in_path(unit).text).text);
}

static Status write_drop_in(const char *unit, Str text, Diagnostics *diags)
{
    FilePath path = drop_in_path(unit);
    TRY(folder_make(file_path_parent(path.text).text, NULL, diags));
    TRY(file_replace(path.text, text, diags));
    return chmod(path.text, FILE_MODE) ? io_failed(diags, "change the mode of", path.text)
                                       : STATUS_OK;
}

Status unit_enable(const char *unit, const Buf *drop_in, Diagnostics *diags)
{
    bool differs = drop_in && !unit_has_drop_in(unit, drop_in);
    if (differs)
        TRY(write_drop_in(unit, buf_str(drop_in), diags));
    return systemd_enable(unit, differs, diags);
}

Status unit_remove(const char *unit, Diagnostics *diags)
{
    FilePath path = drop_in_path(unit);
    TRY(systemd_disable(unit, diags));
    TRY(tree_remove(path.text, diags));
    rmdir(file_path_parent(path.text).text); /* it stays if the owner has a drop-in there too */
    return STATUS_OK;
}
