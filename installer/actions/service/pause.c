/* Keeps a root still while a command, such as a backup, runs on the host.
 *
 * For each app this holds the lock and the pin that an upgrade would hold. The kernel releases
 * those when this process ends, however it ends, and the services then go on by themselves. */
#include "installer/actions/service/service.h"

#include "installer/host/paths.h"
#include "installer/sandbox/foreground.h"
#include "installer/sandbox/process.h"
#include "installer/store/data_folder.h"
#include "installer/transaction/recover.h"

typedef struct {
    Pin pin;
    AppRecord record;
} PausedApp;

typedef struct {
    Host *host;
    Diagnostics *diags;
    Arena arena;
    LockFile whole_root;
    VEC(PausedApp) apps;
} Pause;

static void pause_release(Pause *pause)
{
    VEC_EACH (app, &pause->apps)
        pin_release(&app->pin);
    lock_file_release(&pause->whole_root);
    arena_release(&pause->arena);
}
DEFINE_SCOPED(Pause, pause_release)

/* The locks are taken in the order of the ids, so that two pauses cannot wait for each other. The
 * store also has a folder for each app that is just being installed. */
static Status lock_apps(Pause *pause, Ids ids)
{
    Host *host = pause->host;
    bool are_named = ids.count;
    if (!are_named) {
        TRY(root_lock_take(&pause->whole_root, host, pause->diags));
        TRY(store_app_ids(&pause->arena, host->root, &ids, pause->diags));
    }
    ids_sort_unique(&ids);
    VEC_EACH (id, &ids) {
        TRY(VEC_PUSH(&pause->arena, &pause->apps, (PausedApp){0}));
        PausedApp *app = &pause->apps.items[pause->apps.count - 1];
        TRY(app_lock_take_for_pause(&app->pin.lock, host, id, pause->diags));
        TRY(status_if_fatal(recover_app(host, &app->pin.lock, AS_WARNINGS(pause->diags))));
        SCOPED(SqlTransaction) reading = {0};
        TRY(host_read(host, &reading, pause->diags));
        TRY(are_named
                ? host_installed_app(host, &pause->arena, id, &app->record, pause->diags)
                : registry_app(host->registry, &pause->arena, id, &app->record, pause->diags));
    }
    return STATUS_OK;
}

/* All are asked before any is waited for, so that they stop at the same time. */
static Status stop_services(Pause *pause)
{
    VEC_EACH (app, &pause->apps)
        TRY(pin_set(&app->pin, 0, pause->diags));
    VEC_EACH (app, &pause->apps) {
        TRY(pin_pause(&app->pin, pause->diags));
        if (app->record.current.number) /* the backup would lack its data */
            data_folder_check(pause->host, &app->record, AS_WARNINGS(pause->diags));
    }
    return STATUS_OK;
}

static Status resume_services(Pause *pause)
{
    VEC_EACH (app, &pause->apps)
        TRY(pin_set(&app->pin, app->record.current.number, pause->diags));
    VEC_EACH (app, &pause->apps) {
        SCOPED(Buf) why = {0};
        const Generation *current = &app->record.current;
        WatchResult watched = SERVICE_LASTED;
        if (app->pin.has_supervisor && !data_awaits_copy(&app->record.data))
            TRY(pin_watch(&app->pin, current->number, 0, &watched, &why, pause->diags));
        if (watched == SERVICE_FAILED)
            WARN(pause->diags, CODE_NOT_RUNNING, NOWHERE,
                 "the service of `%s` did not go on after the pause: %s" HELP
                 "start it with `decapp start` or `decapp run`; a systemd unit also tries again by "
                 "itself",
                 current->name, buf_str(&why).data);
    }
    return STATUS_OK;
}

/* Rules may change meanwhile, and the command copies the registry and its log at different moments.
 * But SQLite moves nothing from the log to the registry that an open read transaction must not see,
 * and does not start the log afresh under it. So the log only grows, and the two files fit together
 * whenever each is copied. */
static Status run_on_still_registry(Pause *pause, const char *const *command, int *exit_status)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_connect_to_write(pause->host, pause->diags));
    registry_shrink_log(pause->host->registry);
    TRY(host_read(pause->host, &reading, pause->diags));
    return foreground_run(command, exit_status, pause->diags);
}

Status pause_apps(Host *host, Ids apps, const RunOptions *options, int *exit_status,
                  Diagnostics *diags)
{
    SCOPED(Pause) pause = {.host = host, .diags = diags};
    TRY(host_check_root(host, diags));
    fds_raise_limit(); /* each app takes three */
    TRY(lock_apps(&pause, apps));
    TRY(stop_services(&pause));
    options->show_diagnostics(options->context);
    Status status = run_on_still_registry(&pause, options->command, exit_status);
    /* If this fails, they go on all the same. */
    pause.diags = AS_WARNINGS(diags);
    resume_services(&pause);
    return status;
}
