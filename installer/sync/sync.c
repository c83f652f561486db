/* The steps of a sync: find what is waiting, and send the rules and then the apps. */
#include "installer/sync/sync.h"

#include "installer/sync/import.h"
#include "registry/stack_apps.h"

Status sync_find_waiting(Host *host, Arena *arena, SyncScope scope, SyncReport *report,
                         Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(sync_plan_make(&report->rules, host, arena, scope, &(RuleRefs){0}, diags));
    report->revocations = 0;
    VEC_EACH (request, &report->rules.requests)
        report->revocations += request->revokes;
    if (report->rules.clears.count)
        TRY(sync_plan_skip_cleared(&report->rules, arena, diags));
    report->apps = (Ids){0};
    return scope == SYNC_CHANGES ? STATUS_OK : sync_apps_find(host, arena, &report->apps, diags);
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
    TRY(sync_plan_make(&plan, host, &arena, SYNC_AFRESH, &(RuleRefs){0}, diags));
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
    SyncScope scope;
    Stack stack;        /* opened when there is something to send */
    bool is_refused;    /* a rule was, which does not hold up the apps */
    const Plan *plan;   /* that has just been committed; or NULL */
    uint64_t next_look; /* when to look again whether another process has sent that */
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
    TRY(sync_find_waiting(s->host, s->arena, s->scope, s->report, s->diags));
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
    TRY(sync_rules(s->host, &s->stack, s->scope, withdrawn, &s->report->sent, &is_unreachable,
                   s->diags));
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
    TRY(sync_find_waiting(s->host, s->arena, s->scope, s->report, s->diags));
    return STATUS_HOST;
}

/* An imported rule is sent again after a clear, or to finish `sync --all`. */
static bool sends_imported_rule(const SyncReport *report)
{
    VEC_EACH (request, &report->rules.requests)
        if (!request->removes && request->rule->origin == ORIGIN_IMPORTED)
            return true;
    return false;
}

/* Whether a request is about a rule that the plan has changed. */
static bool is_for_plan(const StackRequest *request, const Plan *plan)
{
    Rule key = *request->rule;
    if (key.topic != TOPIC_PATH) /* the stack may spell it otherwise */
        return id_equal(&key.app, &plan->next.app);
    for (key.origin = 0; key.origin < ORIGIN_COUNT; key.origin++) {
        const Step *step = steps_find(&plan->ruling.steps, &key);
        if (step && edit_matters(step->edit))
            return true;
    }
    return false;
}

/* Whether the process that holds the sync's lock has sent all that our plan has changed. It sends a
 * revocation first, and may then go on for minutes with rules of its own. */
static bool is_sent_by_another(void *context)
{
    enum { POLL_MILLISECONDS = 200 };
    SCOPED(Arena) arena = {0};
    Sync *s = context;
    SyncReport waiting = {0};
    if (clock_milliseconds() < s->next_look)
        return false;
    bool is_sent =
        sync_find_waiting(s->host, &arena, s->scope, &waiting, UNREPORTED) == STATUS_OK &&
        !waiting.rules.clears.count;
    VEC_EACH (request, &waiting.rules.requests)
        is_sent &= !is_for_plan(request, s->plan);
    s->next_look = clock_milliseconds() + POLL_MILLISECONDS;
    return is_sent;
}

static Status take_turn(Sync *s, LockFile *lock)
{
    LockWait waiting = host_lock_wait(s->host);
    if (s->plan && plan_count_edits(s->plan) && !s->plan->imports_first) {
        waiting.is_needless = is_sent_by_another;
        waiting.context = s;
    }
    return lock_file_take(lock, sync_lock_path(s->host).text, NULL, waiting, s->diags);
}

/* This imports nothing, so that a command changes no more than its plan said. A rule that its app
 * has withdrawn is only left unsent, and the next import drops it. */
static Status send_waiting_rules(Sync *s, bool all)
{
    SCOPED(LockFile) lock = {0};
    RuleRefs withdrawn = {0};
    TRY(take_turn(s, &lock));
    if (lock.held && all)
        TRY(mark_all_unsure(s->host, s->diags));
    TRY(sync_find_waiting(s->host, s->arena, s->scope, s->report, s->diags));
    if (!lock.held)
        return STATUS_OK;
    if (s->host->config.stack_dumps && sends_imported_rule(s->report))
        TRY(import_find_withdrawn(s->host, s->arena, &withdrawn));
    return send_rules(s, &withdrawn);
}

Status sync_everything(Host *host, Arena *arena, bool all, SyncReport *report, Diagnostics *diags)
{
    SCOPED(Sync) s = {
        .host = host, .arena = arena, .scope = SYNC_EVERYTHING, .report = report, .diags = diags};
    Status status = send_waiting_rules(&s, all);
    if (status != STATUS_OK && !s.is_refused)
        return status;
    TRY(sync_find_lost_web_parts(host, arena, false, report, diags));
    return report->apps.count ? status_worse(status, send_apps(&s, SEVERITY_ERROR)) : status;
}

Status sync_after_change(Host *host, const Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SyncReport report = {0};
    SCOPED(Sync) s = {.host = host,
                      .arena = &arena,
                      .scope = SYNC_CHANGES,
                      .plan = plan,
                      .report = &report,
                      .diags = diags};
    if (!host->config.stack)
        return STATUS_OK;
    Status status = send_waiting_rules(&s, false);
    bool is_due = false;
    if ((status == STATUS_OK || s.is_refused) && plan_changes_app(plan))
        TRY(sync_app_is_due(host, &plan->next.app, &is_due, diags));
    return is_due ? status_worse(status, send_apps(&s, SEVERITY_WARNING)) : status;
}
