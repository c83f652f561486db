#include "installer/service/systemd.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "installer/sandbox/program.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

Status systemd_run(Process *process, const char *const *arguments, Fd output, Fd errors,
                   Diagnostics *diags)
{
    FilePath program;
    if (!program_on_host(arguments[0], &program))
        return FAIL(diags, CODE_SYSTEMD, NOWHERE, "there is no `%s` on PATH" HELP OR_RUN,
                    arguments[0]);
    SCOPED(Fd) nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (nothing < 0 || output < 0 || errors < 0)
        return io_failed(diags, "start", program.text);
    return process_start(process,
                         &(Launch){program.text,
                                   arguments,
                                   (const char *const[]){NULL},
                                   "/",
                                   {nothing, output, errors},
                                   .fd_count = 3},
                         diags);
}

/* Appends all that the program says. If it fails, that is STATUS_NO, and is not reported. */
static Status ask(const char *const *arguments, const Observer *observer, Buf *said,
                  Diagnostics *diags)
{
    enum { NOTIFY_MILLISECONDS = 100, MAX_BYTES = 4 << 20 };
    SCOPED(Process) process = {0};
    SCOPED(Fd) output = memfd_create("systemd", MFD_CLOEXEC);
    TRY(systemd_run(&process, arguments, output, output, diags));
    for (uint64_t start = clock_milliseconds(); !fd_await(process.control, NOTIFY_MILLISECONDS);)
        if (observer)
            TRY(observer_notify(observer, ACTIVITY_STARTING, clock_milliseconds() - start, 0));
    bool has_failed = process_end(&process).status != 0;
    lseek(output, 0, SEEK_SET);
    TRY(status_if_fatal(file_read_all(output, arguments[0], MAX_BYTES, said, UNREPORTED)));
    return has_failed ? STATUS_NO : STATUS_OK;
}

static Status report_failure(const char *verb, const Buf *said, const Strings *env,
                             Diagnostics *diags)
{
    SCOPED(Buf) quote = {0};
    output_quote(buf_str(said), env, &quote);
    return FAIL(diags, CODE_SYSTEMD, NOWHERE, "`systemctl %s` failed%s" HELP OR_RUN, verb,
                buf_str(&quote).data);
}

static Status run_systemctl(const char *const *arguments, Diagnostics *diags)
{
    SCOPED(Buf) said = {0};
    Status status = ask(arguments, NULL, &said, diags);
    return status == STATUS_NO ? report_failure(arguments[1], &said, NULL, diags) : status;
}

#define SYSTEMCTL(diags, ...) run_systemctl(WORDS("systemctl", __VA_ARGS__), diags)

bool systemd_is_running(void)
{
    return file_exists("/run/systemd/system"); /* as sd_booted(3) tests */
}

Status systemd_check(Diagnostics *diags)
{
    if (!systemd_is_running())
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

/* A reload alone is enough in Debian 12. In Debian 13, systemd writes a running unit's limits into
 * its control group only when one of its properties is set. This one is on already. */
Status systemd_apply_limits(const char *unit, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "daemon-reload"));
    return SYSTEMCTL(diags, "set-property", "--runtime", unit, "TasksAccounting=yes");
}

Status systemd_enable(const char *unit, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "enable", unit));
    return sync_units(diags);
}

Status systemd_disable(const char *unit, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "disable", "--now", unit));
    reset_failures(unit);
    return sync_units(diags);
}

static void add_journal(const UnitStart *start, Buf *said)
{
    FixedText since = fixed_text("--since=@%" PRId64, start->time);
    ask(WORDS("journalctl", "--sync"), NULL, said, UNREPORTED);
    ask(WORDS("journalctl", "--quiet", "--output=cat", since.text, "--unit", start->unit), NULL,
        said, UNREPORTED);
}

Status systemd_start(const UnitStart *start, bool restarts, const Observer *observer,
                     Diagnostics *diags)
{
    SCOPED(Buf) said = {0};
    const char *verb = restarts ? "restart" : "start";
    reset_failures(start->unit);
    Status status = ask(WORDS("systemctl", verb, start->unit), observer, &said, diags);
    if (status != STATUS_NO)
        return status;
    add_journal(start, &said); /* systemctl itself only points there */
    return report_failure(verb, &said, start->env, diags);
}

bool systemd_has_ended(const UnitStart *start, Buf *why)
{
    SCOPED(Buf) state = {0}, said = {0};
    ask(WORDS("systemctl", "show", "--property=SubState", "--value", start->unit), NULL, &state,
        UNREPORTED);
    Str name = str_trim(buf_str(&state));
    if (!str_is(name, "dead") && !str_is(name, "failed") && !strstr(name.data, "auto-restart"))
        return false;
    add_journal(start, &said);
    buf_add(why, str_of("its unit ended before it could run the app"));
    output_quote(buf_str(&said), start->env, why);
    return true;
}
