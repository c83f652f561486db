/* The steps of a sync: take its lock, find what is waiting, and send the rules and then the
 * apps. */
#include "installer/sync/sync.h"

#include "registry/stack_web.h"

static Status find_pending(Host *host, Arena *arena, bool all, SyncReport *report,
                           Diagnostics *diags)
{
    SCOPED(Transaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(sync_plan_make(&report->rules, host, arena, all, &(RuleRefs){0}, diags));
    report->revocations = 0;
    VEC_EACH (request, &report->rules.requests)
        report->revocations += request->revokes;
    if (report->rules.clears.count)
        TRY(sync_plan_skip_cleared(&report->rules, arena, diags));
    report->apps = (Ids){0};
    return sync_apps_find(host, arena, &report->apps, diags);
}

/* For `sync --all`: records that nothing on the stack is certain. That is committed before anything
 * is sent, so if this sync is stopped, an ordinary one finishes the job. */
static Status mark_all_unsure(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Transaction) writing = {0};
    SyncPlan plan;
    WebParts web_parts = {0};
    TRY(host_write(host, &writing, diags));
    TRY(sync_plan_make(&plan, host, &arena, true, &(RuleRefs){0}, diags));
    TRY(registry_note_stack_rules(host->registry, plan.known.items, plan.known.count, diags));
    TRY(registry_web_parts(host->registry, &arena, NULL, &web_parts, diags));
    VEC_EACH (web, &web_parts)
        TRY(registry_note_web_part(host->registry,
                                   &(WebPart){web->app, web->version, web->name, NULL}, diags));
    return transaction_commit(&writing, diags);
}

static Status report_waiting(const Stack *stack, bool is_unreachable, const SyncReport *report,
                             Diagnostics *diags)
{
    size_t left = sync_waiting(report);
    return FAIL(diags, CODE_STACK, NOWHERE,
                "cannot sync with the stack at %s: %s; %zu revocation%s still waiting, of %zu "
                "change%s in all" HELP "the registry keeps the changes; run `decapp sync` %s",
                stack->url,
                is_unreachable ? buf_str(&stack->error).data : "it refused some changes",
                report->revocations, report->revocations == 1 ? " is" : "s are", left, plural(left),
                is_unreachable ? "when the stack is back" : "to try again");
}

static Status send_all(Host *host, Arena *arena, Severity for_apps, SyncReport *report,
                       Diagnostics *diags)
{
    SCOPED(Stack) stack = {0};
    size_t errors = diags->errors;
    bool is_unreachable = false;
    TRY(stack_open(&stack, host, diags));
    if (sync_waiting(report))
        TRY(sync_rules(host, &stack, &report->sent, &is_unreachable, diags));
    bool is_refused = diags->errors > errors;
    if (!is_unreachable)
        TRY(sync_apps(host, &stack, for_apps, &report->apps_done, diags));
    if (!is_unreachable && diags->errors == errors) {
        *report = (SyncReport){.sent = report->sent, .apps_done = report->apps_done};
        return STATUS_OK;
    }
    TRY(find_pending(host, arena, false, report, diags));
    return is_unreachable || is_refused ? report_waiting(&stack, is_unreachable, report, diags)
                                        : STATUS_HOST;
}

static Status sync_locked(Host *host, Arena *arena, bool all, Severity for_apps, SyncReport *report,
                          Diagnostics *diags)
{
    SCOPED(LockFile) lock = {0};
    TRY(sync_lock(host, &lock, diags));
    if (all)
        TRY(mark_all_unsure(host, diags));
    TRY(find_pending(host, arena, false, report, diags));
    return sync_waiting(report) || report->apps.count
               ? send_all(host, arena, for_apps, report, diags)
               : STATUS_OK;
}

Status stack_sync(Host *host, Arena *arena, SyncOptions options, SyncReport *report,
                  Diagnostics *diags)
{
    *report = (SyncReport){0};
    if (!host->config.stack)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the host configuration names no stack" HELP
                    "add `stack: http://127.0.0.1:1318` to %s/etc/decapp.yaml",
                    host->root);
    if (options.dry_run)
        return find_pending(host, arena, options.all, report, diags);
    TRY(drift_import(host, host->config.stack_dumps, diags));
    return sync_locked(host, arena, options.all, SEVERITY_ERROR, report, diags);
}

Status sync_after_change(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SyncReport report = {0};
    return host->config.stack ? sync_locked(host, &arena, false, SEVERITY_WARNING, &report, diags)
                              : STATUS_OK;
}
