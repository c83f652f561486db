/* Runs a package's install commands, in a sandbox or on the host, with a time limit and a log. */
#include "installer/transaction/transaction.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/sandbox/ownership.h"
#include "installer/sandbox/program.h"
#include "installer/sandbox/sandbox.h"
#include "installer/service/sandbox_folders.h"
#include "installer/system/walk.h"

enum { DEFAULT_SECONDS = 15 * 60, NOTIFY_MILLISECONDS = 50 };

typedef struct {
    const Transaction *transaction;
    const AppSettings *settings;
    const char *service;
    const View *view; /* NULL on the host */
    const CommandLine *command;
    FilePath log_path;
    Fd log;
    off_t log_start;
    Diagnostics *diags;
} CommandRun;

/* The app can write to its log folder, so it may have left anything under the log's name. */
static Status open_log(CommandRun *run, Fd *log)
{
    struct stat info;
    *log = file_open_or_create(AT_FDCWD, run->log_path.text, O_RDWR | O_APPEND, PRIVATE_FILE_MODE);
    if (*log < 0 || fstat(*log, &info))
        return io_failed(run->diags, "open", run->log_path.text);
    if (!S_ISREG(info.st_mode) || info.st_nlink != 1)
        return FAIL(run->diags, CODE_IO, NOWHERE,
                    "%s is a hard link or a pipe, not a log" HELP "remove it, then try again",
                    run->log_path.text);
    run->log = *log;
    run->log_start = info.st_size;
    const View *view = run->view;
    return view && view_changes_user(view) && fchown(*log, view->user.uid, view->user.gid)
               ? io_failed(run->diags, "change the owner of", run->log_path.text)
               : STATUS_OK;
}

static Status report_failure(const CommandRun *run, const char *how)
{
    OutputTail tail;
    off_t end = lseek(run->log, 0, SEEK_END),
          from = end - SMALLER(end - run->log_start, (off_t)sizeof tail.bytes);
    ssize_t size = pread(run->log, tail.bytes, sizeof tail.bytes, from);
    tail.size = size > 0 ? (size_t)size : 0;
    SCOPED(Buf) shown = {0};
    output_quote(output_tail_text(&tail), &run->settings->sandbox.env, &shown);
    return FAIL(run->diags, CODE_SCRIPT_FAILED, NOWHERE,
                "the install command `%s` %s%s" HELP
                "nothing was installed; the whole output is in %s",
                run->command->line, how, buf_str(&shown).data, run->log_path.text);
}

/* A first install has no pin, nor any data to put back. */
static const Fd *lock_for_monitor(const Transaction *t)
{
    return t->pin->file.file.held ? &t->pin->file.for_monitor : NULL;
}

static OWN_FRAME Status start_on_host(const CommandRun *run, const char *program,
                                      const Fd standard[3], Process *process)
{
    SCOPED(Arena) arena = {0};
    Strings env = {0};
    char folder[PATH_MAX];
    if (!realpath(run->service, folder))
        return io_failed(run->diags, "look at", run->service);
    FixedText here = fixed_text("PWD=%s", folder);
    TRY(VEC_PUSH(&arena, &env, here.text));
    for (size_t i = 0; i < run->settings->own_variables; i++)
        TRY(VEC_PUSH(&arena, &env, run->settings->sandbox.env.items[i]));
    for (char **pair = environ; pair && *pair; pair++)
        if (!variables_find(&env, variable_name(*pair)) && !str_is(variable_name(*pair), "OLDPWD"))
            TRY(VEC_PUSH(&arena, &env, *pair));
    TRY(VEC_PUSH(&arena, &env, NULL));
    return process_start(process,
                         &(Launch){program,
                                   run->command->words.items,
                                   env.items,
                                   folder,
                                   {standard[0], standard[1], standard[2]},
                                   .fd_count = 3,
                                   .held = lock_for_monitor(run->transaction),
                                   .output_user = &(User){geteuid(), getegid()}},
                         run->diags);
}

/* Starts the command. With --scripts host there is no sandbox, and only `sandbox->process` is
 * used. */
static Status start(const CommandRun *run, Sandbox *sandbox)
{
    const char *const *words = run->command->words.items;
    FilePath program;
    SCOPED(Buf) why = {0};
    Status found = program_find(words[0], run->service, run->view, &program, &why);
    if (found == STATUS_NO)
        return FAIL(run->diags, CODE_SCRIPT_FAILED, NOWHERE,
                    "the install command `%s` cannot start: %s", run->command->line, why.data);
    TRY(found);
    SCOPED(Fd) nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (nothing < 0)
        return io_failed(run->diags, "open", "/dev/null");
    const Fd standard[] = {nothing, run->log, run->log};
    if (!run->view)
        return start_on_host(run, program.text, standard, &sandbox->process);
    Status made =
        sandbox_make(sandbox, run->view, program.text, words + 1, standard, NULL, run->diags);
    if (made == STATUS_HOST && lseek(run->log, 0, SEEK_END) > run->log_start)
        return report_failure(run, "did not start, because its sandbox could not be made");
    TRY(made);
    sandbox_start_command(sandbox, INIT_START_COMMAND);
    return STATUS_OK;
}

static OWN_FRAME Status check_result(const CommandRun *run, ProcessResult result)
{
    if (result.failed)
        return report_failure(
            run,
            fixed_text("did not start: cannot %s: %s", result.failed, strerror(result.cause)).text);
    if (result.output_error)
        return report_failure(run, fixed_text("was stopped, because its log cannot be written: %s",
                                              strerror(result.output_error))
                                       .text);
    if (result.signal)
        return report_failure(run, fixed_text("was ended by signal %d", result.signal).text);
    return result.status
               ? report_failure(run, fixed_text("failed with exit status %d", result.status).text)
               : STATUS_OK;
}

static Status run_command(CommandRun *run, size_t number)
{
    const Transaction *t = run->transaction;
    const Plan *plan = &t->outcome->plan;
    uint64_t chosen = t->request->options.script_seconds,
             seconds = chosen ? chosen : DEFAULT_SECONDS;
    SCOPED(Fd) log = -1;
    SCOPED(Sandbox) sandbox = {0};
    run->command = &plan->commands.items[number];
    run->log_path =
        file_path("%s/install_%zu.log",
                  persistent_path(t->host->root, PERSISTENT_LOG, &plan->next.app).text, number);
    TRY(open_log(run, &log));
    TRY(start(run, &sandbox));
    for (uint64_t deadline = clock_milliseconds() + seconds * 1000;
         !fd_await(sandbox.process.control, NOTIFY_MILLISECONDS);) {
        TRY(observer_notify(&t->host->observer, ACTIVITY_RUNNING, number, plan->commands.count));
        TRY(network_check(&sandbox.network, run->diags));
        if (clock_milliseconds() >= deadline)
            return report_failure(
                run, fixed_text("timed out: it was ended at the time limit of %" PRIu64 " seconds",
                                seconds)
                         .text);
    }
    return check_result(run, sandbox_end(&sandbox));
}

static Status run_all(const Transaction *t, const char *service)
{
    const Plan *plan = &t->outcome->plan;
    Diagnostics *diags = t->diags;
    SCOPED(Arena) arena = {0};
    AppSettings settings;
    View view = {.host = t->host,
                 .app = plan->next.app,
                 .settings = &settings,
                 .purpose = FOR_INSTALL,
                 .service = service,
                 .held = lock_for_monitor(t)};
    CommandRun run = {.transaction = t, .settings = &settings, .service = service, .diags = diags};
    TRY(app_settings_load(&arena, t->host, &plan->next.app, &settings, diags));
    if (plan->scripts == SCRIPTS_SANDBOX) {
        TRY(view_make(&arena, &view, diags));
        run.view = &view;
        TRY(sandbox_folders_prepare(&view, false, diags));
    }
    for (size_t i = 0; i < plan->commands.count; i++)
        TRY(run_command(&run, i));
    return ownership_reclaim(service, run.view != NULL, diags);
}

/* Removes a folder, and those above it that were `made` for it, as far as they are empty. */
static OWN_FRAME void remove_if_unused(FilePath folder, int made)
{
    while (made-- && rmdir(folder.text) == 0)
        folder = file_path_parent(folder.text);
}

/* The cache is private, since npm may write a registry's token into it. Unlike the data folder, one
 * that exists is closed too. */
static Status make_cache(const Plan *plan, const char *cache, int *made, Diagnostics *diags)
{
    if (plan->scripts != SCRIPTS_SANDBOX)
        return STATUS_OK;
    TRY(folder_make_private(cache, made, diags));
    return chmod(cache, S_IRWXU) ? io_failed(diags, "change the mode of", cache) : STATUS_OK;
}

Status install_commands_run(const Transaction *t, const char *service)
{
    const Plan *plan = &t->outcome->plan;
    Diagnostics *diags = t->diags;
    const char *root = t->host->root;
    const Id *app = &plan->next.app;
    FilePath data = persistent_path(root, PERSISTENT_DATA, app), cache = cache_path(root, app);
    int made_for_data = 0, made_for_cache = 0;
    TRY(folder_make_private(persistent_path(root, PERSISTENT_LOG, app).text, NULL, diags));
    if (!plan->installed.current.number)
        TRY(folder_make_private(data.text, &made_for_data, diags));
    TRY(make_cache(plan, cache.text, &made_for_cache, diags));
    Status status = run_all(t, service);
    if (status == STATUS_OK) /* the commit must not outlast what they have done to the data */
        return tree_sync(data.text, diags);
    if (!plan->installed.current.number && tree_remove(cache.text, diags) == STATUS_OK)
        remove_if_unused(file_path_parent(cache.text), LARGER(made_for_cache - 1, 0));
    remove_if_unused(cache, made_for_cache);
    remove_if_unused(data, made_for_data);
    return status;
}
