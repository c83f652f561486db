/* Has systemd run an app's service, now and at every boot; and ends that again. */
#include "installer/actions/service/service.h"

#include "installer/actions/service/instance.h"
#include "installer/service/unit.h"
#include "installer/store/data_folder.h"
#include "installer/store/disk_reserve.h"
#include "installer/transaction/recover.h"

static bool is_manual(const Host *host, const Id *app, const char *unit)
{
    return *unit && strcmp(unit, unit_name(host, app).text) != 0;
}

Status service_check_can_start(const Host *host, const Generation *app, const char *program,
                               Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) drop_in = {0};
    Running running;
    TRY(systemd_check(diags));
    TRY(unit_make_drop_in(host, &app->app, program, &drop_in, diags));
    TRY(running_find(&arena, host, &app->app, false, &running, diags));
    if (running.supervisor.path && !unit_of_supervisor(&running.supervisor).text[0])
        return FAIL(
            diags, CODE_ALREADY_RUNNING, NOWHERE,
            "the app's service is running already, under a `decapp run` that no unit of this "
            "release has started" HELP "end that with `decapp stop`, then try again");
    FixedText unit = unit_find(host, app);
    if (host->config_file && is_manual(host, &app->app, unit.text))
        return FAIL(diags, CODE_SYSTEMD, NOWHERE,
                    "the unit %s was enabled by hand, and would not read %s" HELP
                    "disable it with `decapp stop`, then try again",
                    unit.text, host->config_file);
    return STATUS_OK;
}

static Status read_installed(Host *host, Arena *arena, const Id *app, AppRecord *record,
                             Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return host_installed_app(host, arena, app, record, diags);
}

Status service_list_enabled(Host *host, Arena *arena, Ids *apps, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return registry_enabled_apps(host->registry, arena, apps, diags);
}

static Status record_stopped(Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    TRY(host_read_app(host, &arena, app, &record, diags));
    bool had_reserve = record.is_enabled && disk_reserve_release(host); /* the disk may be full */
    Status status = host_record_enabled(host, &record, false, diags);
    if (had_reserve)
        disk_reserve_restore(host);
    return status;
}

/* A unit that was enabled by hand is left as the owner set it up. */
static Status enable_and_watch(Transaction *t, const char *unit, const char *program)
{
    SCOPED(Buf) drop_in = {0};
    const Id *app = &t->pin->lock.app;
    bool is_own = !is_manual(t->host, app, unit);
    TRY(unit_make_drop_in(t->host, app, program, &drop_in, t->diags));
    bool has_passed =
        t->outcome->trial == TRIAL_PASSED && (!is_own || unit_has_drop_in(unit, &drop_in));
    TRY(unit_enable(unit, is_own ? &drop_in : NULL, t->diags));
    if (has_passed && t->pin->has_supervisor)
        return STATUS_OK;
    t->pin->has_supervisor = false; /* the unit may have been restarted, so wait for its new one */
    t->outcome->trial = TRIAL_NONE;
    TRY(transaction_try_service(t));
    if (t->outcome->trial == TRIAL_PASSED)
        return STATUS_OK;
    return FAIL(t->diags, CODE_START_FAILED, NOWHERE,
                "the unit %s ended before it started the service" HELP
                "the unit's journal says why" FOR_CLI ": journalctl --unit %s",
                unit, unit);
}

Status service_start(Host *host, Arena *arena, const Id *app, const char *program, Outcome *outcome,
                     FixedText *unit, Diagnostics *diags)
{
    SCOPED(Pin) pin = {0};
    AppRecord record;
    TRY(read_installed(host, arena, app, &record, diags));
    TRY(data_folder_check(host, &record, diags));
    TRY(service_check_can_start(host, &record.current, program, diags));
    TRY(app_lock_take(&pin.lock, host, app, diags));
    TRY(recover_app(host, &pin.lock, diags));
    TRY(read_installed(host, arena, app, &record, diags)); /* as it is under the lock */
    TRY(service_check_runnable(&record.current, diags));
    TRY(pin_set(&pin, record.current.number, diags));
    systemd_check_memory_limit(diags);
    /* First, so that no kill leaves a unit that the root does not know of. */
    TRY(host_record_enabled(host, &record, true, diags));

    *unit = unit_find(host, &record.current);
    bool is_new = !unit->text[0];
    if (is_new)
        *unit = unit_name(host, app);
    Status status = enable_and_watch(&(Transaction){host, arena, outcome, diags, .pin = &pin},
                                     unit->text, program);
    /* A start that failed leaves no new unit behind, which systemd would restart without end. */
    bool has_failed =
        status != STATUS_OK && !status_is_fatal(status) && !service_is_running(host, app);
    if (has_failed && is_new && unit_exists(unit->text))
        TRY(unit_remove(unit->text, diags));
    if (has_failed && is_new && !record.is_enabled)
        TRY(record_stopped(host, app, diags));
    return status;
}

/* Waits for a supervisor to obey the order to stop. If it does not, systemd may still end it. */
static Status await_stop(const Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Running running;
    TRY(running_find(&arena, host, app, false, &running, diags));
    if (running.supervisor.kind == RUN_EARLIER)
        return STATUS_OK;
    uint64_t asked = clock_milliseconds();
    Status status = running_wait(host, app, UNTIL_SUPERVISOR_EXITS, "", UNREPORTED);
    if (status == STATUS_OK && clock_milliseconds() - asked >= SECONDS_TO_STOP * 1000ULL)
        warn_killed(diags); /* the supervisor's own warning goes to the journal */
    return status_if_fatal(status);
}

Status service_stop(Host *host, const Id *app, Diagnostics *diags)
{
    enum { MAX_UNITS = 3 }; /* our own, and those enabled by hand under the name and the id */
    SCOPED(Arena) arena = {0};
    SCOPED(RunLock) order = {0};
    AppRecord record;
    TRY(read_installed(host, &arena, app, &record, diags));
    TRY(systemd_check(diags));
    FixedText unit = unit_find(host, &record.current);
    /* Asked in this way, a supervisor exits 0 whatever the app's status is, and it need not belong
     * to a unit. This takes no app lock, so it never waits for an install. */
    TRY(run_lock_set(&order, host, app, RUN_STOP, 0, diags));
    TRY(await_stop(host, app, diags));
    for (int i = 0; i < MAX_UNITS && unit.text[0]; i++) {
        TRY(unit_remove(unit.text, diags));
        unit = unit_find(host, &record.current);
    }
    TRY(record_stopped(host, app, diags));
    return running_wait(host, app, UNTIL_SUPERVISOR_EXITS, "stop that process yourself", diags);
}
