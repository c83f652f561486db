#include "installer/change/install_commands.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/change/sandbox_folders.h"
#include "installer/sandbox/ownership.h"
#include "installer/sandbox/program.h"
#include "installer/sandbox/sandbox.h"

enum { DEFAULT_SECONDS = 15 * 60, NOTIFY_MILLISECONDS = 50 };

typedef struct {
    const Plan *plan;
    const char *service;
    const View *view; /* NULL on the host */
    const CommandLine *command;
    FilePath log_path;
    Fd log;
    off_t log_start;
    Diagnostics *diags;
} Script;

/* The app can write to its log folder, so it may have left anything under the log's name. */
static Status open_log(Script *script, Fd *log)
{
    struct stat info;
    *log = file_open_or_create(AT_FDCWD, script->log_path.text, O_RDWR | O_APPEND, FILE_MODE);
    if (*log < 0 || fstat(*log, &info))
        return io_failed(script->diags, "open", script->log_path.text);
    if (!S_ISREG(info.st_mode) || info.st_nlink != 1)
        return FAIL(script->diags, CODE_IO, NOWHERE,
                    "%s is a hard link or a pipe, not a log" HELP
                    "remove it, then run the command again",
                    script->log_path.text);
    script->log = *log;
    script->log_start = info.st_size;
    const View *view = script->view;
    return view && view_changes_user(view) && fchown(*log, view->user.uid, view->user.gid)
               ? io_failed(script->diags, "change the owner of", script->log_path.text)
               : STATUS_OK;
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

static Status start_on_host(const Script *script, const char *program, const Fd standard[3],
                            Process *process)
{
    SCOPED(Arena) arena = {0};
    Strings env = {0};
    char folder[PATH_MAX];
    if (!realpath(script->service, folder))
        return io_failed(script->diags, "look at", script->service);
    FilePath here = file_path("PWD=%s", folder);
    TRY(VEC_PUSH(&arena, &env, here.text));
    for (char **pair = environ; pair && *pair; pair++)
        if (!str_starts(str_of(*pair), str_of("PWD=")) &&
            !str_starts(str_of(*pair), str_of("OLDPWD=")))
            TRY(VEC_PUSH(&arena, &env, *pair));
    TRY(VEC_PUSH(&arena, &env, NULL));
    return process_start(process,
                         &(Launch){program,
                                   script->command->words.items,
                                   env.items,
                                   folder,
                                   {standard[0], standard[1], standard[2]},
                                   .fd_count = 3,
                                   .output_user = &(User){geteuid(), getegid()}},
                         script->diags);
}

/* On the host, only the sandbox's `process` is used, as the command's own process. */
static Status start(const Script *script, Sandbox *sandbox)
{
    const char *const *words = script->command->words.items;
    FilePath program;
    SCOPED(Buf) why = {0};
    Status found = program_find(words[0], script->service, script->view, &program, &why);
    if (found == STATUS_NO)
        return FAIL(script->diags, CODE_SCRIPT_FAILED, NOWHERE,
                    "the install command `%s` cannot start: %s", script->command->line, why.data);
    TRY(found);
    SCOPED(Fd) nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (nothing < 0)
        return io_failed(script->diags, "open", "/dev/null");
    const Fd standard[] = {nothing, script->log, script->log};
    if (!script->view)
        return start_on_host(script, program.text, standard, &sandbox->process);
    Status made =
        sandbox_make(sandbox, script->view, program.text, words + 1, standard, script->diags);
    if (made == STATUS_HOST && lseek(script->log, 0, SEEK_END) > script->log_start)
        return report_failure(script, "got no sandbox");
    TRY(made);
    sandbox_start_command(sandbox);
    return STATUS_OK;
}

static Status check_result(const Script *script, ProcessResult result)
{
    if (result.failed)
        return report_failure(
            script,
            file_path("did not start: cannot %s: %s", result.failed, strerror(result.cause)).text);
    if (result.output_error)
        return report_failure(script, file_path("was ended, as its log cannot be written: %s",
                                                strerror(result.output_error))
                                          .text);
    if (result.signal)
        return report_failure(script, file_path("was ended by signal %d", result.signal).text);
    return result.status
               ? report_failure(script, file_path("failed with exit status %d", result.status).text)
               : STATUS_OK;
}

static Status run(Script *script, size_t number)
{
    const Plan *plan = script->plan;
    uint64_t seconds =
        plan->options.script_seconds ? plan->options.script_seconds : DEFAULT_SECONDS;
    SCOPED(Fd) log = -1;
    SCOPED(Sandbox) sandbox = {0};
    script->command = &plan->build.service.install.items[number];
    script->log_path =
        file_path("%s/install_%zu.log",
                  persistent_path(plan->host->root, PERSISTENT_LOG, &plan->next.app).text, number);
    TRY(open_log(script, &log));
    TRY(start(script, &sandbox));
    for (uint64_t deadline = clock_milliseconds() + seconds * 1000;
         !fd_await(sandbox.process.control, NOTIFY_MILLISECONDS);) {
        TRY(observer_notify(&plan->host->observer, ACTIVITY_RUNNING, number,
                            plan->build.service.install.count));
        TRY(network_check(&sandbox.network, script->diags));
        if (clock_milliseconds() >= deadline)
            return report_failure(script,
                                  file_path("timed out: it was ended at the time limit of %" PRIu64
                                            " seconds",
                                            seconds)
                                      .text);
    }
    return check_result(script, sandbox_end(&sandbox));
}

static Status run_all(const Plan *plan, const char *service, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    View view;
    Script script = {.plan = plan, .service = service, .diags = diags};
    if (plan->options.scripts == SCRIPTS_SANDBOX) {
        TRY(view_make(&arena, &view, plan->host, &plan->next.app, service, diags));
        view.installs = true;
        script.view = &view;
        TRY(sandbox_folders_prepare(&view, diags));
    }
    for (size_t i = 0; i < plan->build.service.install.count; i++)
        TRY(run(&script, i));
    return ownership_reclaim(service, script.view != NULL, diags);
}

Status scripts_run(const Plan *plan, const char *service, Diagnostics *diags)
{
    FilePath data = persistent_path(plan->host->root, PERSISTENT_DATA, &plan->next.app);
    int made = 0;
    TRY(folder_make(persistent_path(plan->host->root, PERSISTENT_LOG, &plan->next.app).text, NULL,
                    diags));
    TRY(folder_make(data.text, &made, diags));
    Status status = run_all(plan, service, diags);
    while (status != STATUS_OK && made-- && rmdir(data.text) == 0)
        data = file_path_parent(data.text);
    return status;
}
