/* Makes the stack match the registry, after the registry has learnt what others have put there. */
#include "installer/actions/rules/rules.h"

#include "installer/sync/import.h"
#include "installer/transaction/recover.h"
#include "installer/transaction/transaction.h"

static Status import_dumps(Host *host, Arena *arena, Plan *imported, Diagnostics *diags)
{
    Request request = import_request(host, IMPORT_DRIFT);
    Outcome outcome = {0};
    if (request.dumps)
        TRY(transaction_import(&(Transaction){host, arena, &outcome, diags, .request = &request}));
    *imported = outcome.plan;
    return STATUS_OK;
}

Status sync_root(Host *host, Arena *arena, SyncOptions options, Plan *imported, SyncReport *report,
                 Diagnostics *diags)
{
    SCOPED(Rehearsal) rehearsal = {0};
    *imported = (Plan){0};
    *report = (SyncReport){0};
    if (!host->config.stack)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the host configuration names no stack" HELP
                    "add `stack: http://127.0.0.1:1318` to %s/etc/decapp.yaml",
                    host->root);
    if (!options.dry_run) /* app-manager may have removed a web part's link, with the web part */
        TRY(recover_all(host, SEVERITY_WARNING, diags));
    else if (host->config.stack_dumps)
        TRY(rehearsal_begin(&rehearsal, host, diags));
    TRY(import_dumps(host, arena, imported, diags));
    if (!options.dry_run)
        return sync_everything(host, arena, options.all, report, diags);
    TRY(sync_find_waiting(host, arena, options.all ? SYNC_AFRESH : SYNC_EVERYTHING, report, diags));
    return sync_find_lost_web_parts(host, arena, true, report, diags);
}
