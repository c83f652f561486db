#include "installer/service/systemd.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "installer/sandbox/process.h"
#include "installer/sandbox/program.h"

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

Status systemd_enable(const char *unit, bool restarts, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "enable", unit)); /* which also has systemd read its units again */
    TRY(sync_units(diags));
    reset_failures(unit);
    return SYSTEMCTL(diags, restarts ? "restart" : "start", unit);
}

Status systemd_disable(const char *unit, Diagnostics *diags)
{
    TRY(SYSTEMCTL(diags, "disable", "--now", unit));
    reset_failures(unit);
    return sync_units(diags);
}
