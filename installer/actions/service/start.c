/* Starts an app's service, or starts it again, and watches it for the trial time. Its supervisor is
 * run by systemd, or is detached, or is there already. */
#include "installer/actions/service/service.h"

#include <time.h>

#include "installer/service/keeper.h"
#include "installer/service/state.h"
#include "installer/store/data_folder.h"
#include "installer/transaction/recover.h"

/* Zero is none. It must not be moved. */
typedef struct {
    Transaction t;
    Pin pin;
    AppRecord record;
    ServiceSetup setup;
    const AppSettings *settings;
    ServiceCommand command;
} Start;

static void start_release(Start *start)
{
    pin_release(&start->pin);
}
DEFINE_SCOPED(Start, start_release)

/* Finds out how the service would be run. Nothing is stopped for a start that is sure to fail. */
static Status look_ahead(Start *start, const Generation *app, const char *program,
                         bool takes_our_options)
{
    const Transaction *t = &start->t;
    TRY(service_find_setup(t->arena, t->host, app, takes_our_options, &start->setup));
    TRY(service_check_settings(t->arena, t->host, &start->setup, &start->settings, t->diags));
    start->command = (ServiceCommand){program, app, start->setup.options, start->settings};
    return STATUS_OK;
}

static Status read_app(Start *start, const Id *app)
{
    const Transaction *t = &start->t;
    TRY(host_read_installed(t->host, t->arena, app, &start->record, t->diags));
    return data_folder_check(t->host, &start->record, t->diags);
}

static Status lock_app(Start *start, const Id *app)
{
    Transaction *t = &start->t;
    t->pin = &start->pin;
    TRY(app_lock_take(&start->pin.lock, t->host, app, t->diags));
    TRY(recover_app(t->host, &start->pin.lock, t->diags));
    TRY(read_app(start, app)); /* as it is under the lock */
    return service_check_runnable(&start->record.current, t->diags);
}

static Status watch(Start *start)
{
    Transaction *t = &start->t;
    t->outcome->trial = TRIAL_NONE;
    TRY(transaction_try_service(t));
    if (t->outcome->trial == TRIAL_PASSED)
        return STATUS_OK;
    return FAIL(t->diags, CODE_START_FAILED, NOWHERE,
                "`%s` was stopped again before it could start" HELP "try again",
                start->record.current.name);
}

static Status await_supervisor(Start *start, Launcher launcher, Diagnostics *diags)
{
    SCOPED(Buf) why = {0};
    Status status = pin_await_supervisor(&start->pin, launcher, &why, diags);
    if (status != STATUS_NO)
        return status;
    return FAIL(diags, CODE_START_FAILED, NOWHERE,
                "`%s` could not be started: %s" HELP "`decapp logs` shows more",
                start->record.current.name, buf_str(&why).data);
}

static Status refuse_second_supervisor(Diagnostics *diags)
{
    return FAIL(diags, CODE_ALREADY_RUNNING, NOWHERE,
                "the app's service is running already, under another `decapp run`" HELP
                "end that with `decapp stop`, then try again");
}

/* Under systemd. A unit that was enabled by hand is left as the owner set it up. */

static bool is_manual(const Start *start)
{
    const ServiceSetup *setup = &start->setup;
    return setup->unit && strcmp(setup->unit, unit_name(start->t.host, &setup->app).text) != 0;
}

static Status prepare_unit(Start *start, const Generation *app, const char *program, Buf *drop_in)
{
    const Transaction *t = &start->t;
    TRY(look_ahead(start, app, program, true));
    TRY(drop_in_make(&start->command, drop_in, t->diags));
    if (start->setup.has_supervisor && !start->setup.unit)
        return refuse_second_supervisor(t->diags);
    if (t->host->config_file && is_manual(start))
        return FAIL(t->diags, CODE_SYSTEMD, NOWHERE,
                    "the unit %s was enabled by hand, and would not read %s" HELP
                    "disable it with `decapp stop`, then try again",
                    start->setup.unit, t->host->config_file);
    return STATUS_OK;
}

Status service_check_can_start(Host *host, const Generation *app, const char *program,
                               Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) drop_in = {0};
    TRY(systemd_check(diags));
    return prepare_unit(&(Start){.t = {host, &arena, .diags = diags}}, app, program, &drop_in);
}

Status service_list_enabled(Host *host, Arena *arena, Ids *apps, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return registry_enabled_apps(host->registry, arena, apps, diags);
}

static bool has_unit_ended(const void *context, Buf *why)
{
    return systemd_has_ended(context, why);
}

static Status start_unit(Start *start, const char *unit, bool restarts, Diagnostics *diags)
{
    UnitStart attempt = {unit, time(NULL), &start->settings->sandbox.env};
    Status status = systemd_start(&attempt, restarts, &start->t.host->observer, diags);
    if (status == STATUS_OK)
        status = await_supervisor(start, (Launcher){has_unit_ended, &attempt}, diags);
    if (status != STATUS_CANCELLED)
        return status;
    status = diag_conclude(diags, status);
    diag_add_help(diags, "systemd goes on starting the service; `decapp stop` ends that");
    return status;
}

/* `drop_in` is NULL if the unit keeps what it has. */
static Status run_unit(Start *start, const char *unit, const Buf *drop_in, bool restarts)
{
    Transaction *t = &start->t;
    if (drop_in)
        TRY(drop_in_write(unit, buf_str(drop_in), t->diags));
    if (drop_in || !restarts)
        TRY(systemd_enable(unit, t->diags));
    restarts |= drop_in != NULL;
    if (!restarts && t->outcome->trial == TRIAL_PASSED && start->pin.has_supervisor)
        return STATUS_OK;
    if (!start->pin.has_supervisor)
        TRY(drop_in_set_limits(unit, start->settings, t->diags));
    TRY(start_unit(start, unit, restarts, t->diags));
    return watch(start);
}

/* A problem here is only a warning, since the caller has an error to report. */
static Status restore_unit(Start *start, const char *unit, const Buf *earlier)
{
    Transaction *t = &start->t;
    Diagnostics *warnings = AS_WARNINGS(t->diags);
    TRY(drop_in_write(unit, buf_str(earlier), warnings));
    TRY(systemd_enable(unit, warnings));
    diag_add_help(t->diags, "its unit is as it was before");
    pin_forget_report(&start->pin);
    TRY(start_unit(start, unit, true, warnings));
    return trial_resume_service(t);
}

/* A start that failed leaves no new unit behind, which systemd would restart without end. */
static Status remove_new_unit(Start *start, const char *unit)
{
    const Transaction *t = &start->t;
    const Id *app = &start->setup.app;
    if (service_is_running(t->host, app)) /* its upgrade was undone */
        return STATUS_OK;
    if (drop_in_exists(unit))
        TRY(unit_remove(unit, t->diags));
    return start->record.is_enabled ? STATUS_OK : service_record_stopped(t->host, app, t->diags);
}

static Status start_under_systemd(Start *start, const char *program, bool restarts)
{
    SCOPED(Buf) drop_in = {0}, earlier = {0};
    Transaction *t = &start->t;
    const Generation *app = &start->record.current;
    TRY(prepare_unit(start, app, program, &drop_in));
    FixedText own = unit_name(t->host, &app->app);
    const char *unit = start->setup.unit ? start->setup.unit : own.text;
    TRY(drop_in_read(unit, &earlier, t->diags));
    bool differs = !is_manual(start) && !str_equal(buf_str(&drop_in), buf_str(&earlier));
    if (restarts && start->setup.is_outdated) /* it would obey no pin */
        TRY(start_unit(start, unit, true, t->diags));
    TRY(pin_set(&start->pin, app->number, t->diags));
    systemd_check_memory_limit(t->diags);
    if (!restarts) /* first, so that no kill leaves a unit that the root does not know of */
        TRY(host_record_enabled(t->host, &start->record, true, t->diags));

    Status status = run_unit(start, unit, differs ? &drop_in : NULL, restarts);
    output_files_remove(t->host->root, &app->app); /* from now on, the journal has its output */
    if (status == STATUS_OK || status_is_fatal(status))
        return status;
    if (!start->setup.unit)
        TRY(remove_new_unit(start, unit));
    else if (differs && earlier.size)
        TRY(status_if_fatal(restore_unit(start, unit, &earlier)));
    return status;
}

Status service_start(Host *host, Arena *arena, const Id *app, const char *program, Outcome *outcome,
                     Diagnostics *diags)
{
    SCOPED(Start) start = {.t = {host, arena, outcome, .diags = diags}};
    TRY(read_app(&start, app));
    TRY(systemd_check(diags));
    TRY(lock_app(&start, app));
    return start_under_systemd(&start, program, false);
}

/* Without systemd, the same supervisor stops the service and starts it again, as in an upgrade. */
Status service_restart(Host *host, Arena *arena, const Id *app, const char *program,
                       Diagnostics *diags)
{
    Outcome outcome = {0};
    SCOPED(Start) start = {.t = {host, arena, &outcome, .diags = diags}};
    TRY(read_app(&start, app));
    TRY(lock_app(&start, app));
    const Generation *current = &start.record.current;
    TRY(service_find_setup(arena, host, current, false, &start.setup));
    if (!start.setup.will_run)
        return FAIL(diags, CODE_NOT_RUNNING, NOWHERE,
                    "the service of `%s` is not running" HELP "start it with `decapp start`" FOR_CLI
                    ", or without systemd, with `decapp run --detach`",
                    current->name);
    if (start.setup.unit) {
        TRY(systemd_check(diags));
        return start_under_systemd(&start, program, true);
    }
    TRY(look_ahead(&start, current, program, false));
    service_warn_of_limits(start.settings, diags);
    TRY(pin_pause(&start.pin, diags));
    return watch(&start);
}

Status service_detach(Host *host, Arena *arena, const Id *app, const char *program,
                      Diagnostics *diags)
{
    Outcome outcome = {0};
    SCOPED(Start) start = {.t = {host, arena, &outcome, .diags = diags}};
    Strings words = {0};
    TRY(read_app(&start, app));
    TRY(lock_app(&start, app));
    TRY(look_ahead(&start, &start.record.current, program, true));
    if (start.setup.has_supervisor)
        return refuse_second_supervisor(diags);
    TRY(service_command_words(arena, &start.command, CODE_USAGE, &words, diags));
    TRY(pin_set(&start.pin, start.record.current.number, diags));
    service_warn_of_limits(start.settings, diags);

    Keeper keeper;
    TRY(keeper_start(&keeper, host, app, words.items, diags));
    TRY(await_supervisor(&start, (Launcher){keeper_has_ended, &keeper}, diags));
    return watch(&start);
}
