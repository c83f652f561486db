/* Runs an app's service, or another command, in the app's sandbox. */
#include "installer/actions/service/service.h"

#include <sys/stat.h>

#include "installer/actions/service/instance.h"
#include "installer/change/plan.h"
#include "installer/service/pin.h"
#include "installer/service/setup.h"
#include "installer/store/data_folder.h"
#include "installer/system/cgroup.h"

Status service_check_runnable(const Generation *generation, Diagnostics *diags)
{
    if (!(generation->parts & 1U << PART_SERVICE))
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "`%s` has no service" HELP "there is nothing to run", generation->name);
    if (!generation->start)
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "`%s` has no `start` command" HELP
                    "add one to its package.cfg, or give `decapp run` a command after `--`",
                    generation->name);
    if (generation->scripts_skipped)
        WARN(diags, CODE_FILE_MISSING, NOWHERE,
             "the install commands of `%s` were skipped, so it may lack what it needs" HELP
             "install its package again, and have them run" FOR_CLI " with --scripts sandbox",
             generation->name);
    return STATUS_OK;
}

/* Waits until the current generation may run, and takes a run lock on it; or until `stop` is set.
 * It does not take the app's lock. Instead it reads the orders again after taking the run lock, so
 * that either it sees an installer's change, or that installer sees the lock. */
static Status claim_generation(Supervisor *s)
{
    for (int64_t claimed = 0; !s->stop;) {
        if (!claimed)
            TRY(supervisor_recover_data(s));
        int64_t current = s->record.current.number;
        int64_t wanted = supervisor_allowed(s) == current ? current : 0;
        if (wanted && wanted == claimed)
            break;
        if (wanted == claimed) {
            TRY(supervisor_wait(s));
            continue;
        }
        claimed = wanted;
        TRY(supervisor_set_state(s, claimed ? RUN_BUSY : RUN_IDLE, claimed));
        TRY(supervisor_read_orders(s));
    }
    return STATUS_OK;
}

/* Copies what is used of the current generation, since the orders are read again while it runs. */
static Status keep_current(const Supervisor *s, Arena *arena, Generation *kept)
{
    const Generation *current = &s->record.current;
    *kept = (Generation){.app = current->app, .number = current->number};
    NEED(kept->name = arena_copy(arena, str_of(current->name)));
    NEED(kept->version = arena_copy(arena, str_of(current->version)));
    NEED(kept->start = arena_copy(arena, str_of(current->start)));
    return STATUS_OK;
}

/* Tells any installer why the service has ended. */
static void report_end(Supervisor *s, int64_t generation, Str why)
{
    s->has_reported = true;
    if (s->running.pin.path)
        pin_report(s->host, &s->running.pin, generation, why);
}

/* A mistake in a file is of no use without its place. */
static void describe_last_error(const Diagnostics *diags, Buf *why)
{
    const Diagnostic *error = diag_last_error(diags);
    if (error && error->line)
        buf_printf(why, "%s:%zu: ", error->file.name, error->line);
    buf_add(why, str_of(error ? error->message : "its `decapp run` failed"));
}

/* For a service that has ended by itself. If it was on trial, this waits until its upgrade is
 * undone, or undoes it, and sets `stop` so that the old version starts. */
static Status handle_end(Supervisor *s, const Instance *instance, Status status)
{
    SCOPED(Buf) why = {0};
    const Generation *ended = &instance->generation;
    if (status != STATUS_OK)
        describe_last_error(s->diags, &why);
    else
        buf_printf(&why, "it %sexited with status %d",
                   instance->exit.is_out_of_memory ? "ran out of memory, and " : "",
                   instance->exit.status);
    TRY(supervisor_read_orders(s));
    if (supervisor_is_on_trial(s, ended->number))
        WARN(s->diags, CODE_START_FAILED, NOWHERE,
             "`%s` %s failed to start, so its upgrade is being undone: %s", ended->name,
             ended->version, buf_str(&why).data);
    else if (instance->exit.is_out_of_memory)
        WARN(s->diags, CODE_OUT_OF_MEMORY, NOWHERE,
             "`%s` ran out of memory" HELP "to give it more, set `memory` with `decapp edit`",
             ended->name);
    output_quote(output_tail_text(instance->tail), &instance->settings.sandbox.env, &why);
    report_end(s, ended->number, buf_str(&why));
    while (!s->stop && supervisor_is_on_trial(s, ended->number)) {
        TRY(supervisor_finish_trial(s, ended->number, false));
        if (supervisor_is_on_trial(s, ended->number))
            TRY(supervisor_wait(s));
    }
    if (!s->stop && s->record.current.number != ended->number)
        s->stop = STOP_RESTART;
    return STATUS_OK;
}

void service_warn_of_limits(const AppSettings *settings, Diagnostics *diags)
{
    if (settings->memory || settings->cpu_weight)
        WARN(diags, CODE_SYSTEMD, NOWHERE,
             "the app's `memory` and `cpu_weight` do not apply, since systemd does not run it" HELP
             "start it with `decapp start`");
}

/* Only a unit can limit a service. Its control group is ours, so we may add a folder to it. */
static void apply_limits(const AppSettings *settings, Diagnostics *diags)
{
    FixedText unit = unit_of_this_process();
    if (!unit.text[0]) {
        service_warn_of_limits(settings, diags);
        return;
    }
    drop_in_set_limits(unit.text, settings, AS_WARNINGS(diags));
    MemoryGroup group = memory_group_of(0);
    if (!group.is_version_1 && !strcmp(basename(group.folder.text), unit.text))
        mkdir(memory_group_spare_folder(&group).text, FOLDER_MODE);
}

/* Each start has the settings of its moment, so that an upgrade can rely on a new one. */
static Status run_with_settings(Supervisor *s, Arena *arena, Instance *instance)
{
    TRY(host_reload(s->host, s->diags));
    TRY(app_settings_load(arena, s->host, &s->options->app, &instance->settings, s->diags));
    if (supervisor_has_service(s))
        apply_limits(&instance->settings, s->diags);
    return instance_run(s, instance);
}

/* Runs the generation that is claimed. */
static Status run_current(Supervisor *s, bool is_restart, int *exit_status)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SharedTail) tail = NULL;
    const Generation *current = &s->record.current;
    if (supervisor_has_service(s) || !(current->parts & 1U << PART_SERVICE))
        TRY(service_check_runnable(current, s->diags));
    TRY(data_folder_prepare(s->host, &s->record, s->diags));
    if (s->record.data.is_seen || !root_has_outdated_supervisor(s->host))
        service_note_data_folder(s->host, &s->record, UNREPORTED);
    if (supervisor_has_service(s))
        NEED(tail = shared_tail_new());
    Instance instance = {.is_restart = is_restart, .tail = tail};
    TRY(keep_current(s, &arena, &instance.generation));
    Status status = run_with_settings(s, &arena, &instance);
    *exit_status = instance.exit.status;
    if (supervisor_has_service(s)) {
        LastExit exit = status == STATUS_OK ? instance.exit : (LastExit){.status = RUN_FAILED};
        service_record_exit(s->host, &s->options->app, exit, exit.status && !s->stop);
    }
    TRY(supervisor_set_state(s, RUN_IDLE, 0));
    if (supervisor_has_service(s) && !s->stop && !status_is_fatal(status))
        TRY(handle_end(s, &instance, status));
    return s->stop == STOP_RESTART && !status_is_fatal(status) ? STATUS_OK : status;
}

static Status run_until_stopped(Supervisor *s, bool had_service, int *exit_status)
{
    for (bool is_restart = false;; is_restart = true) {
        TRY(claim_generation(s));
        *exit_status = s->stop == STOP_SIGNAL ? 128 + s->signal : 0;
        if (s->stop)
            return STATUS_OK;
        if (had_service && !generation_has_service(&s->record.current)) {
            WARN(s->diags, CODE_NOT_RUNNING, NOWHERE,
                 "`%s` %s has no service, so there is nothing more to run", s->record.current.name,
                 s->record.current.version);
            return STATUS_OK;
        }
        TRY(run_current(s, is_restart, exit_status));
        if (s->stop == STOP_DISMISSED)
            *exit_status = 0;
        if (s->stop != STOP_RESTART)
            return STATUS_OK;
        s->stop = STOP_NONE;
        s->has_reported = false;
        s->diags->may_repeat = s->diags->list.count;
        supervisor_take_signal(s);
        TRY(supervisor_read_orders(s));
    }
}

Status run_app(Host *host, const RunOptions *options, int *exit_status, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    AppRecord record;
    TRY(host_read(host, &reading, diags));
    TRY(host_installed_app(host, &arena, &options->app, &record, diags));
    sql_end(&reading);
    /* We keep the registry open for weeks, and may be the last to close it. If we can write, that
     * drops a commit which a killed writer left unfinished, and which would otherwise take effect
     * then (see registry_make_final). */
    TRY(host_connect_to_write(host, diags));

    SCOPED(Supervisor) supervisor = {.signals = -1, .changes = -1};
    TRY(supervisor_open(&supervisor, host, options, diags));
    bool has_service = !options->command && generation_has_service(&record.current);
    Status status = run_until_stopped(&supervisor, has_service, exit_status);
    if (status != STATUS_OK && has_service && !supervisor.has_reported && !supervisor.stop) {
        SCOPED(Buf) why = {0}; /* it could not even begin, as when its data is missing */
        describe_last_error(diags, &why);
        service_record_exit(host, &options->app, (LastExit){.status = RUN_FAILED}, true);
        report_end(&supervisor, supervisor.record.current.number, buf_str(&why));
    }
    return status;
}
