/* The steps of a sync: find what is waiting, and send the rules and then the apps. */
#include "installer/sync/sync.h"

#include "installer/change/recover.h"
#include "installer/sync/import.h"
#include "registry/stack_web.h"

Status sync_find_waiting(Host *host, Arena *arena, bool all, SyncReport *report, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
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
    SCOPED(SqlTransaction) writing = {0};
    SyncPlan plan;
    WebParts web_parts = {0};
    TRY(host_write(host, &writing, diags));
    TRY(sync_plan_make(&plan, host, &arena, true, &(RuleRefs){0}, diags));
    TRY(registry_note_stack_rules(host->registry, plan.known.items, plan.known.count, diags));
    TRY(registry_web_parts(host->registry, &arena, NULL, &web_parts, diags));
    VEC_EACH (web, &web_parts)
        TRY(registry_note_web_part(host->registry,
                                   &(WebPart){web->app, web->version, .name = web->name}, diags));
    return sql_commit(&writing, diags);
}

/* One sync. */
typedef struct {
    Host *host;
    Arena *arena;
    Stack stack;     /* opened when there is something to send */
    bool is_refused; /* a rule was, which does not hold up the apps */
    SyncReport *report;
    Diagnostics *diags;
} Sync;

static void sync_release(Sync *s)
{
    stack_close(&s->stack);
}
DEFINE_SCOPED(Sync, sync_release)

static Status open_stack(Sync *s)
{
    return s->stack.http ? STATUS_OK : stack_open(&s->stack, s->host, s->diags);
}

static Status report_waiting(Sync *s, const char *why, const char *when)
{
    const SyncReport *report = s->report;
    TRY(sync_find_waiting(s->host, s->arena, false, s->report, s->diags));
    size_t left = sync_waiting(report);
    return FAIL(s->diags, CODE_STACK, NOWHERE,
                "cannot sync with the stack at %s: %s; %zu revocation%s still waiting, of %zu "
                "change%s in all" HELP "the registry keeps the changes; run `decapp sync` %s",
                s->host->config.stack, why, report->revocations,
                report->revocations == 1 ? " is" : "s are", left, plural(left), when);
}

/* The caller holds the sync's lock, and has found what is waiting. */
static Status send_rules(Sync *s, const RuleRefs *withdrawn)
{
    size_t errors = s->diags->errors;
    bool is_unreachable = false;
    if (!sync_waiting(s->report))
        return STATUS_OK;
    TRY(open_stack(s));
    TRY(sync_rules(s->host, &s->stack, withdrawn, &s->report->sent, &is_unreachable, s->diags));
    if (is_unreachable)
        return report_waiting(s, buf_str(&s->stack.error).data, "when the stack is back");
    s->is_refused = s->diags->errors > errors;
    if (s->is_refused)
        return report_waiting(s, "it refused some changes", "to try again");
    s->report->rules = (SyncPlan){0};
    s->report->revocations = 0;
    return STATUS_OK;
}

/* Publishing a large web part takes minutes, so it has a lock of its own. */
static Status send_apps(Sync *s, Severity severity)
{
    SCOPED(LockFile) lock = {0};
    Status status = lock_file_take(&lock, file_path("%s/web.lock", s->host->root).text, NULL,
                                   host_lock_wait(s->host), DIAG_FILTER(s->diags, severity));
    if (status != STATUS_OK)
        return severity == SEVERITY_ERROR || status_is_fatal(status) ? status : STATUS_OK;
    size_t errors = s->diags->errors;
    TRY(open_stack(s));
    TRY(sync_apps(s->host, &s->stack, severity, &s->report->apps_done, s->diags));
    s->report->apps.count = 0;
    if (s->diags->errors == errors)
        return STATUS_OK;
    TRY(sync_find_waiting(s->host, s->arena, false, s->report, s->diags));
    return STATUS_HOST;
}

static Status import_dumps(Sync *s, Plan *import)
{
    const char *folder = s->host->config.stack_dumps;
    if (!folder)
        return STATUS_OK;
    TRY(import_init(import, s->host, folder, IMPORT_DRIFT));
    return import_apply(import, s->diags);
}

static Status rehearse_sync(Sync *s, bool all, Plan *import)
{
    SCOPED(Rehearsal) rehearsal = {0};
    if (s->host->config.stack_dumps)
        TRY(rehearsal_begin(&rehearsal, s->host, s->diags));
    TRY(import_dumps(s, import));
    return sync_find_waiting(s->host, s->arena, all, s->report, s->diags);
}

static Status import_and_send_rules(Sync *s, bool all, Plan *import)
{
    SCOPED(LockFile) lock = {0};
    TRY(store_recover(s->host, SEVERITY_WARNING, s->diags));
    TRY(sync_lock(s->host, &lock, s->diags));
    TRY(import_dumps(s, import));
    if (all)
        TRY(mark_all_unsure(s->host, s->diags));
    TRY(sync_find_waiting(s->host, s->arena, false, s->report, s->diags));
    return send_rules(s, &(RuleRefs){0});
}

Status stack_sync(Host *host, Arena *arena, SyncOptions options, Plan *import, SyncReport *report,
                  Diagnostics *diags)
{
    *report = (SyncReport){0};
    if (!host->config.stack)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the host configuration names no stack" HELP
                    "add `stack: http://127.0.0.1:1318` to %s/etc/decapp.yaml",
                    host->root);
    SCOPED(Sync) s = {.host = host, .arena = arena, .report = report, .diags = diags};
    if (options.dry_run)
        return rehearse_sync(&s, options.all, import);
    Status status = import_and_send_rules(&s, options.all, import);
    return (status == STATUS_OK || s.is_refused) && report->apps.count
               ? status_worse(status, send_apps(&s, SEVERITY_ERROR))
               : status;
}

/* An imported rule is sent again after a clear, or to finish `sync --all`. */
static bool sends_imported_rule(const SyncReport *report)
{
    VEC_EACH (request, &report->rules.requests)
        if (!request->removes && request->rule->origin == ORIGIN_IMPORTED)
            return true;
    return false;
}

/* This imports nothing, so that a command changes no more than its plan said. A rule that its app
 * has withdrawn is only left unsent, and the next import drops it. */
static Status send_changed_rules(Sync *s)
{
    SCOPED(LockFile) lock = {0};
    SCOPED(Plan) import = {0};
    TRY(sync_lock(s->host, &lock, s->diags));
    TRY(sync_find_waiting(s->host, s->arena, false, s->report, s->diags));
    RuleRefs withdrawn = {0};
    if (s->host->config.stack_dumps && sends_imported_rule(s->report))
        TRY(import_find_withdrawn(&import, s->host, &withdrawn));
    return send_rules(s, &withdrawn);
}

Status sync_after_change(const Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SyncReport report = {0};
    SCOPED(Sync) s = {.host = plan->host, .arena = &arena, .report = &report, .diags = diags};
    if (!s.host->config.stack)
        return STATUS_OK;
    Status status = send_changed_rules(&s);
    return (status == STATUS_OK || s.is_refused) && plan_changes_app(plan) &&
                   ids_contain(&report.apps, &plan->next.app)
               ? status_worse(status, send_apps(&s, SEVERITY_WARNING))
               : status;
}
