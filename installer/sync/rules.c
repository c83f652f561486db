/* Sends changes of rules to the stack, and records what became of each.
 *
 * It works in rounds. When the stack refuses a request, the requests that depend on it are held
 * back, and the next round plans again without it. A round also ends when another process changes
 * the registry, since that may be a revocation, which must go first. */
#include "installer/sync/sync.h"

#include "installer/service/running.h"
#include "installer/stack/stack.h"

enum {
    BATCH = 128,     /* requests that are marked as uncertain in one transaction */
    MAX_ROUNDS = 16, /* that end in a new refusal */
    HTTP_BAD_REQUEST = 400,
    HTTP_CONFLICT = 409,
};

typedef struct {
    Host *host;
    Stack *stack;
    SyncScope scope;
    Arena arena;
    SyncPlan plan;
    StackRequests unsent; /* the refused requests, then those held back in this round */
    RuleRefs refused;
    const RuleRefs *withdrawn;
    size_t sent;
    int64_t revision;  /* of the registry that this round was planned from */
    bool is_overtaken; /* the registry has changed since */
    bool is_unreachable, has_cleared, is_stale; /* is_stale: another round is needed */
    Diagnostics *diags;
} Sender;

static void sender_release(Sender *s)
{
    arena_release(&s->arena);
}
DEFINE_SCOPED(Sender, sender_release)

static Status record_stack_rules(Sender *s, const StackRule *rules, size_t count)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(s->host, &writing, s->diags));
    TRY(registry_note_stack_rules(s->host->registry, rules, count, s->diags));
    return sql_commit(&writing, s->diags);
}

/* A withdrawn rule stays recorded as it was, so that an import can still tell that its app removed
 * it, and not this clear. */
static Status record_table(Sender *s, const Clear *clear, bool is_cleared)
{
    StackRules table = sync_plan_table(&s->plan, clear);
    VEC_EACH (known, &table)
        if ((is_cleared || known->certainty == CERTAINTY_HELD) &&
            !rule_refs_find(s->withdrawn, &known->rule))
            known->certainty = is_cleared ? CERTAINTY_ABSENT : CERTAINTY_UNSURE;
    return table.count ? record_stack_rules(s, table.items, table.count) : STATUS_OK;
}

static Status record_app_cleared(Sender *s, const Id *app)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(s->host, &writing, s->diags));
    TRY(registry_note_stack_clear(s->host->registry, app, false, s->diags));
    return sql_commit(&writing, s->diags);
}

/* If the stack refuses a clear, a later round still removes the known rules one by one. An app that
 * is still running may add rules again, so its tables stay due to be cleared. */
static Status send_clears(Sender *s)
{
    const Id *refused = NULL;
    bool was_in_use = false;
    s->has_cleared = s->is_stale = true;
    VEC_EACH (clear, &s->plan.clears) {
        if (clear == s->plan.clears.items || !id_equal(&clear[-1].app, &clear->app))
            was_in_use = app_is_in_use(s->host, &clear->app);
        TRY(record_table(s, clear, false));
        Status status = stack_clear(s->stack, &clear->app, clear->topic);
        s->is_unreachable = status == STATUS_HOST;
        if (s->is_unreachable)
            return STATUS_OK;
        KEEP_GOING(status);
        if (status == STATUS_NO) {
            if (!refused || !id_equal(refused, &clear->app))
                FAIL(s->diags, CODE_STACK, NOWHERE,
                     "the stack refused to clear the rules of %s: %s" HELP
                     "each sync tries it again",
                     id_text(&clear->app).text, buf_str(&s->stack->error).data);
            refused = &clear->app;
            continue;
        }
        s->sent++;
        TRY(record_table(s, clear, true));
        if (clear->topic == TOPIC_CONFIG && !was_in_use &&
            (!refused || !id_equal(refused, &clear->app)))
            TRY(record_app_cleared(s, &clear->app)); /* this is the last of the app's four tables */
    }
    return STATUS_OK;
}

static StackRule state_while_sending(const StackRequest *request)
{
    return stack_rule_was_held(&request->known) ? (StackRule){request->known.rule, CERTAINTY_UNSURE}
                                                : (StackRule){*request->rule, CERTAINTY_OFFERED};
}

/* Whether a request must be held back. An early request need only be compared with the refusals
 * from `first_new` on, because the plan already allowed for those of earlier rounds. */
static bool must_wait(const Sender *s, const StackRequest *request, size_t first_new)
{
    if (request->rule->topic == TOPIC_LINK) /* only a clear removes one */
        return request->removes || !rule_same_value(&request->known.rule, request->rule);
    for (size_t i = request->early ? first_new : 0; i < s->unsent.count; i++)
        if (request_depends_on(request, &s->unsent.items[i]))
            return true;
    return false;
}

static Status handle_refusal(Sender *s, const StackRequest *request, StackRule *outcome)
{
    const Rule *rule = request->rule;
    /* A selector that the stack cannot read was never there. */
    if (request->removes && rule->topic == TOPIC_SELECTOR &&
        request->known.certainty == CERTAINTY_OFFERED && s->stack->status == HTTP_BAD_REQUEST) {
        outcome->certainty = CERTAINTY_ABSENT;
        return STATUS_OK;
    }
    s->is_stale = true;
    if (rule->topic == TOPIC_LINK && s->stack->status == HTTP_CONFLICT) {
        outcome->rule.target = ""; /* it has another target, so the next round clears it */
        s->has_cleared = false;
        return STATUS_OK;
    }
    FAIL(s->diags, CODE_STACK, NOWHERE, "the stack refused to %s the %s `%.*s` of %s: %s" HELP "%s",
         request->removes ? "remove" : "add", TOPIC_NAMES[rule->topic], STR_BRIEF(rule->subject),
         id_text(&rule->app).text, buf_str(&s->stack->error).data,
         rule->topic == TOPIC_SELECTOR && !request->removes
             ? "take it back with `decapp selector remove`, and write it another way"
             : "each sync tries it again");
    TRY(VEC_PUSH(&s->arena, &s->refused, rule));
    return VEC_PUSH(&s->arena, &s->unsent, *request);
}

static Status check_revision(Sender *s)
{
    SCOPED(SqlTransaction) reading = {0};
    int64_t revision;
    TRY(host_read(s->host, &reading, s->diags));
    TRY(registry_revision(s->host->registry, &revision, s->diags));
    if (revision != s->revision) {
        s->is_overtaken = s->is_stale = true;
        s->has_cleared = false;
    }
    return STATUS_OK;
}

static bool round_goes_on(const Sender *s)
{
    return !s->is_unreachable && !s->is_overtaken;
}

static Status send_one(Sender *s, const StackRequest *request, size_t first_new, StackRule *outcome)
{
    if (must_wait(s, request, first_new))
        return VEC_PUSH(&s->arena, &s->unsent, *request);
    TRY(observer_notify(&s->host->observer, ACTIVITY_SYNCING,
                        (size_t)(request - s->plan.requests.items), s->plan.requests.count));
    *outcome = state_while_sending(request);
    Status status = stack_send_rule(s->stack, request->rule, request->removes);
    s->is_unreachable = status == STATUS_HOST;
    if (status == STATUS_NO)
        return handle_refusal(s, request, outcome);
    if (status != STATUS_OK)
        return s->is_unreachable ? STATUS_OK : status;
    s->sent++;
    *outcome = (StackRule){*request->rule, request->removes ? CERTAINTY_ABSENT : CERTAINTY_HELD};
    return check_revision(s);
}

static Status send_batch(Sender *s, const StackRequest *requests, size_t count, size_t first_new)
{
    StackRule states[BATCH] = {0};
    for (size_t i = 0; i < count; i++)
        states[i] = state_while_sending(&requests[i]);
    TRY(record_stack_rules(s, states, count));
    Status status = STATUS_OK;
    for (size_t i = 0; i < count; i++) {
        states[i] = requests[i].known;
        if (status == STATUS_OK && round_goes_on(s))
            status = send_one(s, &requests[i], first_new, &states[i]);
    }
    TRY(record_stack_rules(s, states, count));
    return status;
}

/* A batch is recorded as done when it ends, and another process may be waiting to learn that its
 * revocation was sent. So it ends with its last revocation, if it has any. */
static size_t batch_size(const StackRequest *requests, size_t left)
{
    size_t count = SMALLER(BATCH, left);
    for (size_t size = count; size; size--)
        if (requests[size - 1].revokes)
            return size;
    return count;
}

static Status send_requests(Sender *s)
{
    const StackRequests *requests = &s->plan.requests;
    size_t first_new = s->unsent.count;
    for (size_t at = 0, count; at < requests->count && round_goes_on(s); at += count) {
        count = batch_size(requests->items + at, requests->count - at);
        TRY(send_batch(s, requests->items + at, count, first_new));
    }
    size_t kept = 0;
    VEC_EACH (request, &s->unsent)
        if (kept < s->refused.count && request->rule == s->refused.items[kept])
            s->unsent.items[kept++] = *request;
    s->unsent.count = kept;
    return STATUS_OK;
}

/* Takes the write lock although it only reads, so as to wait for an import that is about to
 * commit. */
static Status plan_round(Sender *s)
{
    SCOPED(SqlTransaction) transaction = {0};
    TRY(host_write(s->host, &transaction, s->diags));
    TRY(registry_revision(s->host->registry, &s->revision, s->diags));
    s->is_stale = s->is_overtaken = false;
    if (!s->refused.count) { /* then nothing points into the last round's plan */
        arena_release(&s->arena);
        s->unsent = (StackRequests){0};
    }
    RuleRefs left_out = {0};
    VEC_EACH (rule, &s->refused)
        TRY(VEC_PUSH(&s->arena, &left_out, *rule));
    VEC_EACH (rule, s->withdrawn)
        TRY(VEC_PUSH(&s->arena, &left_out, *rule));
    return sync_plan_make(&s->plan, s->host, &s->arena, s->scope, &left_out, s->diags);
}

Status sync_rules(Host *host, Stack *stack, SyncScope scope, const RuleRefs *withdrawn,
                  size_t *sent, bool *is_unreachable, Diagnostics *diags)
{
    SCOPED(Sender) s = {.host = host,
                        .stack = stack,
                        .scope = scope,
                        .withdrawn = withdrawn,
                        .is_stale = true,
                        .diags = diags};
    Status status = STATUS_OK;
    for (int round = 0;
         round < MAX_ROUNDS && s.is_stale && !s.is_unreachable && status == STATUS_OK;
         round += !s.is_overtaken)
        if ((status = plan_round(&s)) == STATUS_OK)
            status = s.plan.clears.count && !s.has_cleared ? send_clears(&s) : send_requests(&s);
    if (status == STATUS_OK && s.is_stale && !s.is_unreachable)
        FAIL(diags, CODE_STACK, NOWHERE,
             "the stack refuses one request after another: %s" HELP
             "look at the stack's log, then run `decapp sync`",
             buf_str(&stack->error).data);
    if (status == STATUS_OK && s.sent) /* if this fails, the next sync only compares more */
        status = status_if_fatal(sync_record_progress(host, UNREPORTED));
    *sent = s.sent;
    *is_unreachable = s.is_unreachable;
    return status;
}
