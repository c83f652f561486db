#include "installer/transaction/recover.h"

#include <fcntl.h>
#include <unistd.h>

#include "installer/service/keeper.h"
#include "installer/service/state.h"
#include "installer/store/cache.h"
#include "installer/store/data_copies.h"
#include "installer/store/disk_reserve.h"
#include "installer/store/links.h"
#include "installer/store/purge.h"
#include "installer/store/unfinished.h"
#include "installer/system/walk.h"
#include "installer/transaction/data.h"

/* Until this is done, a change that the registry does not show may still take effect later. Most
 * commands leave the log empty, so it seldom costs a write. A user who may not write recovers
 * nothing anyway. */
static Status make_outcome_final(Host *host, Diagnostics *diags)
{
    FilePath path = registry_path(host->root);
    if (!registry_has_log(path.text) || faccessat(AT_FDCWD, path.text, W_OK, AT_EACCESS))
        return STATUS_OK;
    TRY(host_connect_to_write(host, diags));
    bool had_reserve = disk_reserve_release(host); /* if not, our caller may need that space */
    Status status = registry_make_final(host->registry, diags);
    if (had_reserve)
        disk_reserve_restore(host); /* which shrinks the log too */
    else
        registry_shrink_log(host->registry);
    return status;
}

static bool has_unfinished(const StoreItems *items)
{
    bool found = false;
    VEC_EACH (item, items)
        found |= item->unfinished;
    return found;
}

static bool is_live(const AppRecord *record, int64_t number)
{
    return number == record->current.number || number == record->previous.number;
}

static Status check_all_known(const Host *host, const Id *app, const AppRecord *record,
                              const StoreItems *items, Diagnostics *diags)
{
    VEC_EACH (item, items) {
        bool known = is_live(record, item->number);
        VEC_EACH (other, items)
            known |= other->unfinished && other->number == item->number;
        VEC_EACH (retired, &record->retired)
            known |= *retired == item->number;
        if (!known)
            return FAIL(
                diags, CODE_STORE_UNKNOWN, NOWHERE,
                "the registry does not know %s, so it may be older than the store" HELP
                "restore the matching registry, or move that folder away; nothing was deleted",
                store_generation_path(host->root, app, item->number).text);
    }
    return STATUS_OK;
}

static Status delete_unfinished(const Host *host, const Id *app, const AppRecord *record,
                                const StoreItems *items, Diagnostics *diags)
{
    VEC_EACH (item, items) {
        if (!item->unfinished)
            continue;
        if (!is_live(record, item->number))
            TRY(tree_remove(store_generation_path(host->root, app, item->number).text, diags));
        TRY(tree_remove(store_marker_path(host->root, app, item->number).text, diags));
    }
    return STATUS_OK;
}

static bool is_in_use(const Running *running, int64_t number)
{
    bool found = false;
    VEC_EACH (used, &running->generations)
        found |= *used == number;
    return found;
}

static bool is_kept_for_trial(const AppRecord *record, int64_t number)
{
    return number == record->trial.fallback.number ||
           number == record->trial.fallback_previous.number;
}

/* Whether the registry has anything for recovery to do. A trial is not its work. */
static bool has_orders(const AppRecord *record)
{
    bool found = record->purge || data_awaits_copy(&record->data) ||
                 data_copy_with(&record->data, COPY_RETIRED);
    VEC_EACH (number, &record->retired)
        found |= !is_kept_for_trial(record, *number);
    return found;
}

/* Deletes the retired generations, and the data if a purge was ordered. A generation that a process
 * still runs in, or that a trial may return to, is left for later. Afterwards `record` lists only
 * what was deleted. */
static Status delete_retired(Host *host, const AppLock *lock, AppRecord *record, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    const Id *app = &lock->app;
    Running running;
    if (lock->has_committed && !record->current.number)
        TRY(running_wait(host, app, UNTIL_ALL_EXIT,
                         "the app's files and data are still there; stop that process, then run "
                         "`decapp verify` to finish the uninstall",
                         diags));
    if (!record->current.number) {
        service_lock_remove(host, app);
        service_remove_record(host, app);
        output_files_remove(host->root, app);
    }
    TRY(cache_reconcile(lock, record, diags));
    /* An upgrade must still be able to see that its supervisor was killed. */
    bool removes_stale = !lock->has_committed || !record->current.number;
    TRY(running_find(&arena, host, app, removes_stale, &running, diags));
    size_t count = 0;
    VEC_EACH (number, &record->retired) {
        if (is_in_use(&running, *number) || is_kept_for_trial(record, *number))
            continue;
        TRY(tree_remove(store_generation_path(host->root, app, *number).text, diags));
        record->retired.items[count++] = *number;
    }
    record->retired.count = count;
    record->purge &= !running.generations.count;
    if (!record->purge)
        return STATUS_OK;
    /* An uninstall could not delete the copies if their disk was absent. */
    TRY(status_if_fatal(data_copy_delete(host, app, 0, AS_WARNINGS(diags))));
    return lock->has_committed ? purge_now(host->root, app, diags)
                               : purge_resume(host->root, app, record->purge_ordered, diags);
}

static Status forget_deleted(Host *host, const Id *app, const AppRecord *deleted,
                             Diagnostics *diags)
{
    if (!deleted->retired.count && !deleted->purge)
        return STATUS_OK;
    /* Make the deletions durable first. A folder that came back after a power cut would be unknown
     * to the registry. */
    TRY(file_sync(store_app_path(host->root, app).text, diags));
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(host, &writing, diags));
    TRY(registry_forget_deleted(host->registry, app, deleted, diags));
    return sql_commit(&writing, diags);
}

/* For an app that was just installed, or whose root is from before format 4. A first install makes
 * the data folder only here, so that one which fails leaves none. */
static Status see_first_time(Host *host, const AppRecord *record, bool is_new, Diagnostics *diags)
{
    FilePath folder = persistent_path(host->root, PERSISTENT_DATA, &record->current.app);
    if (!record->current.number || record->data.is_seen ||
        (!is_new && root_has_outdated_supervisor(host)))
        return STATUS_OK;
    if (is_new && !file_describe_broken_link(folder.text).text[0])
        TRY(folder_make_private(folder.text, NULL, diags));
    return service_note_data_folder(host, record, diags);
}

static Status publish_current(Host *host, Arena *arena, AppLock *lock, AppRecord *record,
                              Diagnostics *diags)
{
    const Id *app = &lock->app;
    StoreItems items = {0};
    lock->needs_recovery = true;
    TRY(store_scan(arena, host->root, app, &items, diags));
    TRY(host_read_app(host, arena, app, record, diags));
    bool has_work =
        unfinished_is_recorded(host, app) || has_unfinished(&items) || has_orders(record);
    if (has_work && !lock->has_committed) { /* its installer may have just died */
        TRY(make_outcome_final(host, diags));
        TRY(host_read_app(host, arena, app, record, diags));
    }
    TRY(check_all_known(host, app, record, &items, diags));
    TRY(see_first_time(host, record, has_unfinished(&items), diags));
    TRY(links_publish(host, app, &record->current, diags));
    return delete_unfinished(host, app, record, &items, diags);
}

Status recover_links(Host *host, AppLock *lock, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    return publish_current(host, &arena, lock, &record, diags);
}

static Status finish_putting_back(Host *host, const AppLock *lock, Arena *arena, AppRecord *record,
                                  Diagnostics *diags)
{
    DataReturn result = {0};
    TRY(data_put_back(host, lock, NULL, &result, diags));
    if (result.is_restored)
        WARN(diags, CODE_DATA_RESTORED, NOWHERE, "a change of `%s` was interrupted; %s",
             record->current.name, data_return_text(&result).text);
    return host_read_app(host, arena, &lock->app, record, diags);
}

Status recover_app(Host *host, AppLock *lock, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    const Id *app = &lock->app;
    AppRecord record;
    TRY(publish_current(host, &arena, lock, &record, diags));
    bool had_orders = has_orders(&record);
    if (data_awaits_copy(&record.data))
        TRY(finish_putting_back(host, lock, &arena, &record, diags));
    TRY(data_delete_retired(host, lock, &record, diags));
    bool has_purge = record.purge;
    TRY(delete_retired(host, lock, &record, diags));
    TRY(forget_deleted(host, app, &record, diags));
    if (record.purge || !has_purge) /* it was finished just now, or earlier */
        TRY(purge_remove_list(host->root, app, diags));
    if (had_orders) /* some may have had to wait, for a process or for a disk */
        TRY(host_read_app(host, &arena, app, &record, diags));
    lock->is_recovered = true;
    lock->needs_recovery = had_orders && has_orders(&record);
    return STATUS_OK;
}

/* `*are_finished` stays true only if none of them is left with anything to do. */
static Status recover_each(Host *host, const Ids *apps, Severity severity, bool *are_finished,
                           Diagnostics *diags)
{
    Status worst = STATUS_OK;
    VEC_EACH (app, apps) {
        SCOPED(AppLock) lock = {0};
        Status status = STATUS_OK;
        if (app_lock_try(&lock, host, app))
            status = recover_app(host, &lock, DIAG_FILTER(diags, severity));
        else
            unfinished_forget_if_gone(host, app);
        if (status_is_fatal(status))
            return status;
        if (severity == SEVERITY_ERROR && status != STATUS_OK)
            worst = status;
        *are_finished &= lock.is_recovered && !lock.needs_recovery;
    }
    return worst;
}

/* If this fails, the next command only visits every app again. It would migrate the registry, so it
 * waits while a service of an earlier release is running, as see_first_time does. */
static Status record_sweep(Host *host, Sweep sweep)
{
    SCOPED(SqlTransaction) writing = {0};
    if (!host->registry || root_has_outdated_supervisor(host))
        return STATUS_OK;
    TRY(host_write(host, &writing, UNREPORTED));
    TRY(registry_note_sweep(host->registry, sweep, UNREPORTED));
    return sql_commit(&writing, UNREPORTED);
}

static Status recover(Host *host, bool visits_all, Severity severity, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    Ids apps = {0};
    Sweep recorded, wanted = host_sweep(host);
    bool are_finished = true;
    TRY(host_read(host, &reading, diags));
    TRY(registry_sweep(host->registry, &recorded, diags));
    sql_end(&reading);
    TRY(make_outcome_final(host, diags));

    TRY(unfinished_apps(host, &arena, &apps, diags));
    if (visits_all || recorded != wanted)
        TRY(store_app_ids(&arena, host->root, &apps, diags));
    ids_sort_unique(&apps);
    TRY(recover_each(host, &apps, severity, &are_finished, diags));
    Sweep now = recorded == wanted || are_finished ? wanted : SWEEP_DUE;
    return now == recorded ? STATUS_OK : status_if_fatal(record_sweep(host, now));
}

Status recover_unfinished(Host *host, Diagnostics *diags)
{
    return recover(host, false, SEVERITY_WARNING, diags);
}

Status recover_all(Host *host, Severity severity, Diagnostics *diags)
{
    return recover(host, true, severity, diags);
}
