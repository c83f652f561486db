#include "installer/change/scripts.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "installer/host/layout.h"

typedef struct {
    const CommandLine *command;
    const char *folder;
    FilePath log_path;
    Fd log;
    off_t log_start;
    Diagnostics *diags;
} Script;

/* Between fork and exec, so only calls that are safe in a signal handler. */
static _Noreturn void become_script(const Script *script, Fd report)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    Fd nothing = open("/dev/null", O_RDONLY);
    char *const *words = (char *const *)script->command->words.items;
    if (nothing >= 0 && setsid() >= 0 && dup2(nothing, STDIN_FILENO) >= 0 &&
        dup2(script->log, STDOUT_FILENO) >= 0 && dup2(script->log, STDERR_FILENO) >= 0 &&
        chdir(script->folder) == 0) {
        close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
        execvp(words[0], words);
    }
    int cause = errno;
    write_all(report, (Str){(const char *)&cause, sizeof cause});
    _exit(127);
}

/* Ends the whole group, and gives the leader's status. It is reaped last, so that the group's id
 * cannot have passed to another process. */
static int end_group(pid_t leader)
{
    int status = 0;
    kill(-leader, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(leader, &status, 0));
    for (int i = 0; i < 100 && kill(-leader, 0) == 0; i++)
        clock_sleep(1);
    return status;
}

static Status start(const Script *script, pid_t *leader)
{
    const char *program = script->command->words.items[0];
    Fd ends[2];
    if (pipe2(ends, O_CLOEXEC))
        return io_failed(script->diags, "start", program);
    SCOPED(Fd) from_child = ends[0], to_parent = ends[1];
    if ((*leader = fork()) == 0)
        become_script(script, to_parent);
    if (*leader < 0)
        return io_failed(script->diags, "start", program);
    fd_close(&to_parent);
    int cause;
    if (TEMP_FAILURE_RETRY(read(from_child, &cause, sizeof cause)) != sizeof cause)
        return STATUS_OK;
    end_group(*leader);
    return FAIL(script->diags, CODE_SCRIPT_FAILED, NOWHERE,
                "cannot run `%s` for the install command `%s`: %s" HELP
                "install that program, or correct `install` in package.cfg",
                program, script->command->line, strerror(cause));
}

static Status report_failure(const Script *script, const char *how)
{
    enum { TAIL_LINES = 6 };
    char tail[1024];
    off_t end = lseek(script->log, 0, SEEK_END),
          from = end - SMALLER(end - script->log_start, (off_t)sizeof tail);
    ssize_t size = pread(script->log, tail, sizeof tail, from);
    Str lines[TAIL_LINES];
    size_t count = 0;
    for (Str rest = {tail, size > 0 ? (size_t)size : 0}, line; str_next(&rest, "\r\n", &line);)
        lines[count++ % TAIL_LINES] = line;
    SCOPED(Buf) shown = {0};
    for (size_t i = count - SMALLER(count, TAIL_LINES); i < count; i++)
        buf_printf(&shown, "%s%.*s",
                   shown.size ? " | " : "; its last lines were: ", STR_ARG(lines[i % TAIL_LINES]));
    return FAIL(script->diags, CODE_SCRIPT_FAILED, NOWHERE,
                "the install command `%s` %s%s" HELP
                "nothing was installed; the whole output is in %s",
                script->command->line, how, buf_str(&shown).data, script->log_path.text);
}

static bool is_running(pid_t leader)
{
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)leader, &info, WEXITED | WNOHANG | WNOWAIT) == 0 && !info.si_pid;
}

static Status run(const Script *script, const Host *host, uint64_t seconds, size_t number,
                  size_t count)
{
    pid_t leader;
    TRY(start(script, &leader));
    uint64_t deadline = clock_milliseconds() + seconds * 1000;
    Status notified = STATUS_OK;
    bool running;
    while ((running = is_running(leader)) && clock_milliseconds() < deadline &&
           (notified = observer_notify(&host->observer, ACTIVITY_RUNNING, number, count)) ==
               STATUS_OK)
        clock_sleep(5);
    int status = end_group(leader);
    TRY(notified);
    if (running)
        return report_failure(
            script,
            file_path("timed out: it was ended at the time limit of %" PRIu64 " seconds", seconds)
                .text);
    if (WIFSIGNALED(status))
        return report_failure(script, file_path("was ended by signal %d", WTERMSIG(status)).text);
    return WEXITSTATUS(status)
               ? report_failure(script,
                                file_path("failed with exit status %d", WEXITSTATUS(status)).text)
               : STATUS_OK;
}

Status scripts_run(const Host *host, const Id *app, const ServiceConfig *service,
                   const char *folder, uint64_t seconds, Diagnostics *diags)
{
    FilePath logs = store_kept_path(host->root, KEPT_LOG, app);
    TRY(folder_make(logs.text, NULL, diags));
    for (size_t i = 0; i < service->install.count; i++) {
        Script script = {.command = &service->install.items[i],
                         .folder = folder,
                         .log_path = file_path("%s/install_%zu.log", logs.text, i),
                         .diags = diags};
        SCOPED(Fd) log =
            file_open_or_make(AT_FDCWD, script.log_path.text, O_RDWR | O_APPEND, FILE_MODE);
        if (log < 0 || (script.log_start = lseek(log, 0, SEEK_END)) < 0)
            return io_failed(diags, "open", script.log_path.text);
        script.log = log;
        TRY(run(&script, host, seconds, i, service->install.count));
    }
    return STATUS_OK;
}
