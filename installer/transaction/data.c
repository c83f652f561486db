/* Saves an app's data before another generation's code gets it, and puts it back if that fails.
 *
 * Each copy has a row in the registry, whose role (registry/data.h) tells recovery what to do if
 * the installer dies. So a copy goes through these roles:
 *
 *   1. It is retired while it is being made, so that recovery deletes it.
 *   2. If install commands are to run, it is then kept for those. Recovery puts such a copy back,
 *      since it means that they have run and their install was never committed.
 *   3. The commit makes it the trial's, or else just saved. A trial that passes does the latter.
 *   4. An undo, a failed install or `rollback --data` makes it due. From then on no code of the app
 *      starts, and any that runs is stopped, until recovery has put the copy back.
 *
 * The data folder is touched only while a copy is due, and only by data_put_back. */
#include "installer/transaction/data.h"

#include <time.h>

#include "installer/service/running.h"
#include "installer/store/data_copies.h"
#include "installer/store/data_folder.h"
#include "installer/store/disk_reserve.h"

static Status write_copy(Host *host, const AppLock *lock, const DataCopy *copy, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(host, &writing, diags));
    TRY(registry_write_copy(host->registry, &lock->app, copy, diags));
    return sql_commit(&writing, diags);
}

/* Saving. */

static Status begin_copy(Host *host, const AppLock *lock, const DataRecord *data, DataCopy *copy,
                         Diagnostics *diags)
{
    copy->role = COPY_RETIRED;
    TRY(data_copy_choose_number(host, &lock->app, data, &copy->number, diags));
    return write_copy(host, lock, copy, diags);
}

/* A copy is used up by being put back. So a rollback puts back a copy of it, and can be tried again
 * if it fails. A full disk is no reason to refuse the rollback, though. */
static Status duplicate(Host *host, const AppLock *lock, const DataRecord *data,
                        const DataCopy *saved, int64_t *number, Diagnostics *diags)
{
    FilePath from = data_copy_path(host->root, &lock->app, saved->number);
    DataCopy copy = *saved;
    TreeSize size;
    TRY(tree_measure(from.text, &size));
    if (data_copy_foresee(host, &lock->app, &size, 0, false) != COPYING_HAS_NO_ROOM) {
        TRY(begin_copy(host, lock, data, &copy, diags));
        TRY(data_copy_make(host, &lock->app, from.text, &copy, diags));
    }
    *number = copy.number;
    return STATUS_OK;
}

/* Today's data is not copied, since it becomes a copy when the older data takes its place. */
static Status prepare_restoring(Host *host, Pin *pin, const DataRecord *data, const DataCopy *saved,
                                Prepared *prepared, Diagnostics *diags)
{
    TreeSize size;
    TRY(duplicate(host, &pin->lock, data, saved, &prepared->put_back, diags));
    TRY(pin_pause(pin, diags));
    TRY(tree_measure(persistent_path(host->root, PERSISTENT_DATA, &pin->lock.app).text, &size));
    prepared->saved = (DataCopy){.bytes = size.bytes, .fingerprint = size.fingerprint};
    return STATUS_OK;
}

static Status copy_data(Host *host, Pin *pin, const DataRecord *data, DataCopy *copy,
                        Diagnostics *diags)
{
    const Id *app = &pin->lock.app;
    TRY(begin_copy(host, &pin->lock, data, copy, diags));
    TRY(pin_pause(pin, diags));
    Status status = data_copy_make(
        host, app, persistent_path(host->root, PERSISTENT_DATA, app).text, copy, diags);
    if (status == STATUS_HOST)
        diag_add_help(diags, "the data could not be saved, so nothing was changed; to go ahead "
                             "without a copy, turn saving off");
    return status;
}

Status data_save(Host *host, Pin *pin, const Plan *plan, Prepared *prepared, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    DataCopy *copy = &prepared->saved;
    AppRecord app;
    if (plan->data.saving != SAVING_PLANNED)
        return STATUS_OK;
    TRY(host_read_app(host, &arena, &pin->lock.app, &app, diags));
    *copy = (DataCopy){.bytes = plan->data.bytes};
    TRY(plan->data.restored
            ? prepare_restoring(host, pin, &app.data, plan->data.restored, prepared, diags)
            : copy_data(host, pin, &app.data, copy, diags));
    const Generation *writer = data_writer(&plan->installed, copy->fingerprint);
    copy->generation = writer->number;
    copy->version = writer->version;
    copy->time = time(NULL);
    copy->role = COPY_FOR_COMMANDS;
    return plan_runs_commands(plan) ? write_copy(host, &pin->lock, copy, diags) : STATUS_OK;
}

/* Putting back. */

static Status record_failure(Host *host, const AppRecord *app, const char *summary,
                             Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    const DataCopy *copy = data_copy_with(&app->data, COPY_FOR_COMMANDS);
    FixedText killed =
        fixed_text("%s, whose installer died after its install commands began", app->current.name);
    TRY(host_write(host, &writing, diags));
    if (copy)
        TRY(record_set_aside(host->registry, copy, &app->current, diags));
    TRY(host_record(host,
                    (Event){.action = "failed install",
                            .app = app->current.app,
                            .summary = summary ? summary : killed.text},
                    diags));
    return sql_commit(&writing, diags);
}

static Status delete_retired(Host *host, const AppLock *lock, const AppRecord *app,
                             Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    /* If their disk is absent, they are kept on record until it is back. */
    if (!data_copy_with(&app->data, COPY_RETIRED) ||
        (app->current.number && data_folder_check(host, app, UNREPORTED) != STATUS_OK))
        return STATUS_OK;
    VEC_EACH (copy, &app->data.copies)
        if (copy->role == COPY_RETIRED)
            TRY(data_copy_delete(host, &lock->app, copy->number, diags));
    TRY(host_write(host, &writing, diags));
    VEC_EACH (copy, &app->data.copies)
        if (copy->role == COPY_RETIRED)
            TRY(registry_forget_copy(host->registry, &lock->app, copy->number, diags));
    return sql_commit(&writing, diags);
}

Status data_delete_retired(Host *host, const AppLock *lock, const AppRecord *app,
                           Diagnostics *diags)
{
    return status_if_fatal(delete_retired(host, lock, app, AS_WARNINGS(diags)));
}

/* If a copy was put back by copying, its folder is still to be deleted. */
static Status record_done(Host *host, const AppLock *lock, DataCopy due, bool is_back,
                          Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    due.role = COPY_RETIRED;
    TRY(host_write(host, &writing, diags));
    TRY(registry_write_copy(host->registry, &lock->app, &due, diags));
    if (!is_back)
        TRY(registry_forget_copy(host->registry, &lock->app, due.displaces, diags));
    TRY(registry_advance_revision(host->registry, diags));
    return sql_commit(&writing, diags);
}

/* For a copy that is not there: its disk is absent, or else the owner has deleted it. */
static Status give_up(Host *host, const AppLock *lock, AppRecord app, const DataCopy *due,
                      Diagnostics *diags)
{
    app.data.copies.count = 0; /* so that the folder's absence is not taken for a swap's */
    TRY(data_folder_check(host, &app, diags));
    WARN(diags, CODE_DATA_KEPT, NOWHERE,
         "the data of `%s` cannot be put back, because its copy %s is gone" HELP
         "the data folder stays as it is; restore it from a backup if the app cannot read it",
         app.current.name, data_copy_path(host->root, &lock->app, due->number).text);
    return record_done(host, lock, *due, false, diags);
}

static Status put_back_if_due(Host *host, const AppLock *lock, DataReturn *result,
                              Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord app;
    TRY(host_read_app(host, &arena, &lock->app, &app, diags));
    const DataCopy *due = data_copy_with(&app.data, COPY_DUE),
                   *aside = data_copy_with(&app.data, COPY_SET_ASIDE);
    if (!due)
        return STATUS_OK;
    running_wake(host, &lock->app);
    TRY(running_wait(host, &lock->app, UNTIL_NOTHING_RUNS, "stop that process", diags));
    TRY(data_folder_check(host, &app, diags));
    TRY(data_delete_retired(host, lock, &app, diags)); /* which may make the room that is needed */
    Status status = data_copy_put_back(host, &lock->app, due, diags);
    if (status == STATUS_NO)
        return give_up(host, lock, app, due, diags);
    TRY(status);
    TRY(record_done(host, lock, *due, true, diags));
    *result = (DataReturn){.is_restored = true};
    if (aside && aside->number == due->displaces)
        result->set_aside = data_copy_path(host->root, &lock->app, aside->number);
    return STATUS_OK;
}

Status data_put_back(Host *host, const AppLock *lock, const char *failure, DataReturn *result,
                     Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord app;
    TRY(host_read_app(host, &arena, &lock->app, &app, diags));
    bool awaits_copy = data_awaits_copy(&app.data);
    if (!failure && !awaits_copy)
        return STATUS_OK;
    bool had_reserve = disk_reserve_release(host); /* what failed may have filled the disk */
    Status status = failure || data_copy_with(&app.data, COPY_FOR_COMMANDS)
                        ? record_failure(host, &app, failure, diags)
                        : STATUS_OK;
    if (status == STATUS_OK)
        status = put_back_if_due(host, lock, result, diags);
    if (had_reserve)
        disk_reserve_restore(host);
    if (status != STATUS_OK && awaits_copy)
        WARN(diags, CODE_DATA_KEPT, NOWHERE,
             "the data of `%s` is still to be put back, and the app cannot start until it is" HELP
             "nothing was lost; remove the cause, then run `decapp verify`",
             app.current.name);
    return status;
}

FixedText data_return_text(const DataReturn *result)
{
    if (!result->set_aside.text[0])
        return fixed_text("the data is put back");
    return fixed_text("the data is put back as it was before, and what the failed version left is "
                      "set aside in %s",
                      result->set_aside.text);
}
