#include "installer/actions/service/run.h"

#include <poll.h>
#include <signal.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "installer/actions/service/gateway.h"
#include "installer/change/change.h"
#include "installer/sandbox/program.h"
#include "installer/sandbox/sandbox.h"
#include "installer/store/recover.h"
#include "installer/store/running.h"
#include "manifest/service_config.h"

/* Why a command was asked to stop. The order matters: when there are several reasons, the one that
 * comes last here decides what happens next. */
typedef enum { STOP_NONE, STOP_OFFLINE, STOP_NEW_GENERATION, STOP_SIGNAL, STOP_UNINSTALLED } Stop;

typedef struct {
    Host *host;
    const RunOptions *options;
    Fd signals, changes;
    int watch; /* the inotify watch in `changes` */
    Stop stop;
    uint64_t deadline; /* for the command to stop by itself */
    Status network;    /* set if the command was stopped because its network failed */
    Diagnostics *diags;
} Supervisor;

/* Reads the app's current generation, whose number is 0 if the app is not installed. */
static Status find_current(const Supervisor *s, Arena *arena, Generation *current)
{
    AppRecord record;
    TRY(host_read_app(s->host, arena, &s->options->app, &record, s->diags));
    *current = record.current;
    return STATUS_OK;
}

/* Takes a run lock on the current generation. It does not take the app's lock, so that a start
 * never waits for an install. Instead it reads the registry again afterwards, and retries if the
 * generation has changed. */
static Status lock_current_generation(const Supervisor *s, Arena *arena, RunLock *run_lock,
                                      Generation *current)
{
    TRY(find_current(s, arena, current));
    for (int64_t locked = 0; current->number != locked;) {
        locked = current->number;
        run_lock_release(run_lock);
        if (locked)
            TRY(run_lock_take(run_lock, s->host, current, !s->options->command, s->diags));
        TRY(find_current(s, arena, current));
    }
    return STATUS_OK;
}

static Status check_runnable(const Supervisor *s, const Generation *current)
{
    if (!(current->parts & 1U << PART_SERVICE) || (!s->options->command && !current->start))
        return FAIL(s->diags, CODE_NOT_FOUND, NOWHERE, "`%s` has no %s" HELP "%s", current->name,
                    current->parts & 1U << PART_SERVICE ? "`start` command" : "service",
                    current->parts & 1U << PART_SERVICE
                        ? "add one to its package.cfg, or give a command after `--`"
                        : "there is nothing to run");
    if (current->scripts_skipped && !s->options->command)
        WARN(s->diags, CODE_FILE_MISSING, NOWHERE,
             "the install commands of `%s` were skipped, so it may lack what it needs" HELP
             "install its package again with --scripts sandbox",
             current->name);
    return STATUS_OK;
}

static Status make_sandbox(const Supervisor *s, Arena *arena, const Generation *current,
                           Sandbox *sandbox)
{
    Strings start = {0};
    View view;
    FilePath program,
        service = file_path(
            "%s/%s", store_generation_path(s->host->root, &current->app, current->number).text,
            PART_NAMES[PART_SERVICE]);
    SCOPED(Buf) why = {0};
    TRY(check_runnable(s, current));
    if (!s->options->command)
        TRY(command_split(arena, word_of(current->start), &start, s->diags));
    const char *const *words = s->options->command ? s->options->command : start.items;
    NEED(words);
    TRY(view_make(arena, &view, s->host, &current->app, service.text, s->diags));
    Status found = program_find(words[0], service.text, &view, &program, &why);
    if (found == STATUS_NO)
        return FAIL(s->diags, CODE_SANDBOX, NOWHERE, "the command cannot start: %s", why.data);
    TRY(found);
    TRY(sandbox_folders_prepare(&view, s->diags));
    return sandbox_make(sandbox, &view, program.text, words + 1,
                        (const Fd[]){STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}, NULL, s->diags);
}

static void ask_to_stop(Supervisor *s, const Sandbox *sandbox, Stop stop, int number)
{
    if (!s->stop || stop == STOP_SIGNAL)
        sandbox_signal(sandbox, number);
    if (!s->stop)
        s->deadline = clock_milliseconds() + SECONDS_TO_STOP * 1000ULL;
    s->stop = LARGER(s->stop, stop);
}

static void handle_signal(Supervisor *s, const Sandbox *sandbox)
{
    struct signalfd_siginfo info;
    if (read(s->signals, &info, sizeof info) == sizeof info)
        ask_to_stop(s, sandbox, STOP_SIGNAL, (int)info.ssi_signo);
}

static Status handle_store_change(Supervisor *s, const Sandbox *sandbox, int64_t running)
{
    SCOPED(Arena) arena = {0};
    char events[4096];
    Generation current;
    while (read(s->changes, events, sizeof events) > 0)
        continue;
    TRY(find_current(s, &arena, &current));
    if (!current.number)
        ask_to_stop(s, sandbox, STOP_UNINSTALLED, SIGTERM);
    else if (current.number != running && !s->options->command)
        ask_to_stop(s, sandbox, STOP_NEW_GENERATION, SIGTERM);
    return STATUS_OK;
}

static void handle_network_failure(Supervisor *s, Sandbox *sandbox)
{
    s->network = network_check(&sandbox->network, s->diags);
    ask_to_stop(s, sandbox, STOP_OFFLINE, SIGTERM);
}

/* Returns when the command has ended, or its time to stop is up. */
static Status supervise(Supervisor *s, Sandbox *sandbox, Gateway *gateway, int64_t running)
{
    enum {
        ENDED,
        SIGNALLED,
        CHANGED,
        RELAYING,
        REGISTERED,
        HELPERS,
        COUNT = HELPERS + HELPER_COUNT
    };
    for (;;) {
        Fd fds[COUNT] = {sandbox->process.control, s->signals, s->changes};
        struct pollfd events[COUNT];
        gateway_fds(gateway, fds + RELAYING);
        for (Helper helper = 0; helper < HELPER_COUNT; helper++)
            fds[HELPERS + helper] = s->stop ? -1 : process_fd(&sandbox->network.helpers[helper]);
        for (size_t i = 0; i < COUNT; i++)
            events[i] = (struct pollfd){.fd = fds[i], .events = POLLIN};
        s->options->show_diagnostics(s->options->context);
        uint64_t now = clock_milliseconds();
        if (s->stop && now >= s->deadline) {
            WARN(s->diags, CODE_KILLED, NOWHERE,
                 "the app did not stop within %d seconds, so it was killed" HELP
                 "it may have lost unsaved work; its author should make it exit on SIGTERM",
                 SECONDS_TO_STOP);
            sandbox_signal(sandbox, SIGKILL);
            fd_await(sandbox->process.control, 1000); /* for the command's own status */
            return STATUS_OK;
        }
        poll(events, COUNT, s->stop ? (int)(s->deadline - now) : -1);
        if (events[SIGNALLED].revents)
            handle_signal(s, sandbox);
        if (events[CHANGED].revents)
            TRY(handle_store_change(s, sandbox, running));
        gateway_work(gateway, events[REGISTERED].revents, s->diags);
        if (events[ENDED].revents)
            return STATUS_OK;
        for (size_t i = HELPERS; i < COUNT; i++)
            if (events[i].revents && !s->stop)
                handle_network_failure(s, sandbox);
    }
}

static Status run_once(Supervisor *s, RunLock *run_lock, int *exit_status)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Gateway) gateway = {0};
    SCOPED(Sandbox) sandbox = {0};
    Generation current;
    bool is_restart = s->stop == STOP_NEW_GENERATION;
    TRY(lock_current_generation(s, &arena, run_lock, &current));
    s->stop = current.number ? STOP_NONE : STOP_UNINSTALLED;
    if (!current.number)
        return STATUS_OK;
    if (is_restart) /* the old generation can be deleted now */
        TRY(store_recover(s->host, SEVERITY_WARNING, s->diags));
    TRY(make_sandbox(s, &arena, &current, &sandbox));
    if (s->host->config.stack)
        TRY(gateway_open(&gateway, s->host, &current, sandbox.init_pid, s->diags));
    sandbox_start_command(&sandbox, s->options->command ? INIT_START_COMMAND : INIT_START_SERVICE);
    TRY(supervise(s, &sandbox, &gateway, current.number));
    if (s->stop != STOP_NEW_GENERATION) /* freeing a watch is slow, so start it early */
        inotify_rm_watch(s->changes, s->watch);
    ProcessResult result = sandbox_end(&sandbox);
    *exit_status = result.status;
    TRY(s->network);
    if (result.output_error)
        return FAIL(s->diags, CODE_IO, NOWHERE,
                    "the command was stopped, because its output cannot be written: %s" HELP
                    "check the file or device that the output goes to, then run it again",
                    strerror(result.output_error));
    return result.failed
               ? FAIL(
                     s->diags, CODE_SANDBOX, NOWHERE,
                     "the command did not start: cannot %s: %s" HELP
                     "check that the program, and any interpreter that it names, is in the sandbox",
                     result.failed, strerror(result.cause))
               : STATUS_OK;
}

/* Starts to listen for signals, and for changes to the app. Every commit that changes the app
 * renames or deletes its link `current`, so watching its folder is enough. */
static Status start_listening(Supervisor *s)
{
    FilePath folder = store_app_path(s->host->root, &s->options->app);
    sigset_t stop_signals = stop_signals_heeded();
    if (sigprocmask(SIG_BLOCK, &stop_signals, NULL) ||
        (s->signals = signalfd(-1, &stop_signals, SFD_CLOEXEC)) < 0 ||
        (s->changes = inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) < 0 ||
        (s->watch = inotify_add_watch(s->changes, folder.text, IN_MOVED_TO | IN_DELETE)) < 0)
        return io_failed(s->diags, "watch", folder.text);
    /* a signal may have come already */
    return observer_notify(&s->host->observer, ACTIVITY_RUNNING, 0, 0);
}

static Status run_until_stopped(Supervisor *s, int *exit_status)
{
    /* Declared first, so that it is released last. An uninstall waits for the run lock, and then
     * removes the folder that holds both locks. */
    SCOPED(RunLock) run_lock = {0};
    SCOPED(LockFile) service = {0};
    if (!s->options->command)
        TRY(service_lock_take(&service, s->host, &s->options->app, s->diags));
    TRY(start_listening(s));
    do
        TRY(run_once(s, &run_lock, exit_status));
    while (s->stop == STOP_NEW_GENERATION);
    if (s->stop == STOP_UNINSTALLED)
        *exit_status = 0;
    return STATUS_OK;
}

Status run_app(Host *host, const RunOptions *options, int *exit_status, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Transaction) reading = {0};
    AppRecord record;
    TRY(host_read(host, &reading, diags));
    TRY(host_installed_app(host, &arena, &options->app, &record, diags));
    transaction_release(&reading);

    Supervisor supervisor = {
        .host = host, .options = options, .signals = -1, .changes = -1, .diags = diags};
    Status status = run_until_stopped(&supervisor, exit_status);
    fd_close(&supervisor.signals);
    fd_close(&supervisor.changes);
    return status;
}
