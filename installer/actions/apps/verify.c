/* Checks a root: the registry, each app's links and files, and whether the stack is up to date. */
#include "installer/actions/apps/apps.h"

#include "installer/store/data_folder.h"
#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "installer/sync/import.h"
#include "installer/sync/sync.h"
#include "installer/transaction/recover.h"

static Status choose_apps(Host *host, Arena *arena, const Id *only, Generations *apps,
                          Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_check(host->registry, diags));
    if (!only)
        return registry_apps(host->registry, arena, apps, diags);
    AppRecord record;
    TRY(host_installed_app(host, arena, only, &record, diags));
    return VEC_PUSH(arena, apps, record.current);
}

static Status verify_app(Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(AppLock) lock = {0};
    SCOPED(SqlTransaction) reading = {0};
    AppRecord record;
    /* While another process is changing the app, its links may be out of date. Its files can still
     * be checked. */
    bool is_idle = app_lock_try(&lock, host, app) || app_lock_is_free(host, app);
    TRY(host_read(host, &reading, diags));
    TRY(registry_app(host->registry, &arena, app, &record, diags));
    if (!record.current.number)
        return STATUS_OK;
    bool has_data = data_folder_check(host, &record, diags) == STATUS_OK;
    if (is_idle && has_data)
        KEEP_GOING(links_check_free(host->root, &record.current, diags));
    Status status = generation_verify(host, &record.current, diags);
    sql_end(&reading);
    if (lock.file.held && record.data.is_seen) /* its mount may be new */
        data_folder_note(host, &record);
    return status;
}

static Status report_drift(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Request request = import_request(host, IMPORT_CHECK);
    Plan unused;
    return transaction_replan(host, &arena, &request, &unused, diags);
}

Status verify(Host *host, const Id *app, VerifyResult *verified, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    size_t errors = diags->errors;
    Generations apps = {0};
    TRY(host_check_root(host, diags));
    TRY(recover_all(host, SEVERITY_ERROR, diags));
    TRY(choose_apps(host, &arena, app, &apps, diags));
    VEC_EACH (current, &apps)
        KEEP_GOING(verify_app(host, &current->app, diags));
    *verified = (VerifyResult){.apps = apps.count};

    SyncReport waiting = {0};
    if (host->config.stack)
        TRY(sync_find_waiting(host, &arena, SYNC_EVERYTHING, &waiting, diags));
    verified->waiting_revocations = waiting.revocations;
    size_t changes = sync_waiting(&waiting) + waiting.apps.count;
    if (host->config.stack_dumps)
        TRY(report_drift(host, diags));
    /* An unsent revocation is an error, because the stack still allows access that was taken
     * away. */
    if (changes)
        diag_add(diags, waiting.revocations ? SEVERITY_ERROR : SEVERITY_WARNING, CODE_SYNC_PENDING,
                 NOWHERE,
                 "%zu revocation%s still waiting for the stack, of %zu change%s in all" HELP
                 "run `decapp sync`",
                 waiting.revocations, waiting.revocations == 1 ? " is" : "s are", changes,
                 plural(changes));
    return diag_verdict(diags, errors);
}
