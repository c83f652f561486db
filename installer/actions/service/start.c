#include "installer/actions/service/start.h"

#include "installer/actions/service/run.h"
#include "installer/change/systemd.h"
#include "installer/change/unit.h"
#include "installer/store/recover.h"
#include "installer/sync/sync.h"

/* Sets `unit` to the unit that the service is running in, or leaves it empty. */
static Status find_supervisor(const Host *host, const Id *app, bool *exists, FixedText *unit,
                              Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Running running;
    TRY(running_find(&arena, host, app, false, &running, diags));
    *exists = running.supervisor.path != NULL;
    *unit = unit_of_supervisor(&running.supervisor);
    return STATUS_OK;
}

FixedText service_unit(const Host *host, const Id *app, bool *is_used)
{
    SCOPED(Diagnostics) ignored = {0};
    FixedText running = {""}, own = unit_name(host, app);
    bool has_supervisor;
    find_supervisor(host, app, &has_supervisor, &running, &ignored);
    *is_used = running.text[0] || unit_exists(own.text);
    return running.text[0] ? running : own;
}

Status service_check_can_start(const Host *host, const Id *app, const char *program,
                               Diagnostics *diags)
{
    SCOPED(Buf) drop_in = {0};
    FixedText unit;
    bool has_supervisor;
    TRY(systemd_check(diags));
    TRY(unit_make_drop_in(host, app, program, &drop_in, diags));
    TRY(find_supervisor(host, app, &has_supervisor, &unit, diags));
    if (!has_supervisor || unit.text[0])
        return STATUS_OK;
    return FAIL(diags, CODE_ALREADY_RUNNING, NOWHERE,
                "the app's service is running already, under a `decapp run` that systemd did not "
                "start for it" HELP "end that with `decapp stop`, then run the command again");
}

static Status read_installed(Host *host, Arena *arena, const Id *app, AppRecord *record,
                             Diagnostics *diags)
{
    SCOPED(Transaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return host_installed_app(host, arena, app, record, diags);
}

/* A unit that was enabled by hand, and is running the service, is left as the owner set it up. */
static Status enable_and_watch(Host *host, Pin *pin, const Generation *current, const char *unit,
                               const char *program, TrialResult *result, Diagnostics *diags)
{
    SCOPED(Buf) drop_in = {0};
    bool is_own = !strcmp(unit, unit_name(host, &current->app).text);
    TRY(unit_make_drop_in(host, &current->app, program, &drop_in, diags));
    bool has_passed = *result == TRIAL_PASSED && (!is_own || unit_has_drop_in(unit, &drop_in));
    TRY(unit_enable(unit, is_own ? &drop_in : NULL, diags));
    if (has_passed && pin->has_supervisor)
        return STATUS_OK;
    pin->has_supervisor = false; /* the unit may have been restarted, so wait for its new one */
    *result = TRIAL_NONE;
    TRY(trial_run(host, pin, current, result, diags));
    if (*result == TRIAL_PASSED)
        return STATUS_OK;
    return FAIL(diags, CODE_START_FAILED, NOWHERE,
                "the unit %s ended before it started the service" HELP
                "`journalctl --unit %s` says why",
                unit, unit);
}

Status service_start(Host *host, const Id *app, const char *program, TrialResult *result,
                     Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Pin) pin = {0};
    AppRecord record;
    TRY(read_installed(host, &arena, app, &record, diags));
    TRY(service_check_can_start(host, app, program, diags));
    TRY(app_lock_take(&pin.lock, host, app, diags));
    TRY(store_reconcile(host, &pin.lock, diags));
    TRY(read_installed(host, &arena, app, &record, diags)); /* as it is under the lock */
    TRY(service_check_runnable(&record.current, diags));
    TRY(pin_set(&pin, record.current.number, diags));
    systemd_check_memory_limit(diags);

    bool was_used;
    FixedText unit = service_unit(host, app, &was_used);
    Status status =
        enable_and_watch(host, &pin, &record.current, unit.text, program, result, diags);
    /* A start that failed leaves no new unit behind, which systemd would restart without end. */
    bool has_failed =
        status != STATUS_OK && !status_is_fatal(status) && !service_is_running(host, app);
    if (has_failed && !was_used && unit_exists(unit.text))
        TRY(unit_remove(unit.text, diags));
    return status;
}

Status service_stop(Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(RunLock) order = {0};
    AppRecord record;
    bool is_used;
    TRY(read_installed(host, &arena, app, &record, diags));
    TRY(systemd_check(diags));
    FixedText unit = service_unit(host, app, &is_used), own = unit_name(host, app);
    /* Asked in this way, a supervisor exits 0 whatever the app's status is, and it need not belong
     * to a unit. It takes no app lock, so it never waits for an install. */
    TRY(run_lock_set(&order, host, app, RUN_STOP, 0, diags));
    Status ended =
        running_wait(host, app, UNTIL_SUPERVISOR_EXITS, "stop that process yourself", diags);
    if (strcmp(unit.text, own.text) != 0)
        TRY(unit_remove(unit.text, diags));
    if (unit_exists(own.text))
        TRY(unit_remove(own.text, diags));
    return ended;
}
