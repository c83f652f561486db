#include "installer/actions/sync.h"

#include "installer/stack/protocol.h"
#include "registry/rules.h"

enum { BATCH = 128 }; /* requests that are marked as uncertain in one transaction */

typedef struct {
    Host *host;
    SyncReport *report;
    Http *http;
    Buf why;
    Diagnostics *diags;
} Sender;

Status sync_lock(const Host *host, LockFile *lock, Diagnostics *diags)
{
    return lock_file_take(lock, file_path("%s/sync.lock", host->root).text, NULL,
                          host_waiting(host), diags);
}

/* To send, it reads as a writer, which waits for an import that is about to commit. */
static Status find_requests(Host *host, Arena *arena, SyncOptions options, StackRequests *requests,
                            Diagnostics *diags)
{
    SCOPED(Transaction) transaction = {0};
    Rules rules = {0};
    RuleRefs in_force = {0};
    StackRules known = {0};
    TRY(options.dry_run ? host_read(host, &transaction, diags)
                        : host_write(host, &transaction, diags));
    TRY(registry_rules(host->registry, arena, RULES_ALL, NULL, &rules, diags));
    TRY(registry_stack_rules(host->registry, arena, &known, diags));
    transaction_release(&transaction);
    TRY(rules_refer(arena, &rules, &in_force));
    rules_keep_in_force(&in_force);
    return stack_order(arena, &known, &in_force, options.all, requests, diags);
}

static StackRule once_sent(const StackRequest *request)
{
    return (StackRule){*request->rule, request->removes ? CERTAINTY_ABSENT : CERTAINTY_HELD};
}

static StackRule while_sending(const StackRequest *request)
{
    return stack_rule_was_held(&request->known) ? (StackRule){request->known.rule, CERTAINTY_UNSURE}
                                                : (StackRule){*request->rule, CERTAINTY_OFFERED};
}

/* Notes what is known about the requests from `first` up to `past`, of which those before `sent`
 * are acknowledged and those before `tried` may have arrived. */
static Status note(Sender *s, size_t first, size_t tried, size_t past)
{
    const StackRequest *requests = s->report->requests.items;
    StackRule notes[BATCH];
    size_t count = 0;
    /* A link has a removal and an addition with one key, so the later word must be the truer. */
    for (size_t i = tried; i < past; i++)
        notes[count++] = requests[i].removes || requests[i].rule->topic != TOPIC_LINK
                             ? requests[i].known
                             : while_sending(&requests[i]);
    for (size_t i = first; i < tried; i++)
        notes[count++] =
            i < s->report->sent ? once_sent(&requests[i]) : while_sending(&requests[i]);
    SCOPED(Transaction) writing = {0};
    TRY(host_write(s->host, &writing, s->diags));
    TRY(registry_note_stack_rules(s->host->registry, notes, count, s->diags));
    return transaction_commit(&writing, s->diags);
}

static Status send_batch(Sender *s)
{
    SyncReport *report = s->report;
    size_t first = report->sent, past = SMALLER(first + BATCH, report->requests.count);
    TRY(note(s, first, past, past));
    Status status = STATUS_OK;
    while (status == STATUS_OK && report->sent < past) {
        const StackRequest *request = &report->requests.items[report->sent];
        status = observer_notify(&s->host->observer, ACTIVITY_SYNCING, report->sent,
                                 report->requests.count);
        if (status == STATUS_OK &&
            (status = stack_send(s->http, s->host->config.stack, request->rule, request->removes,
                                 &s->why)) == STATUS_OK) {
            report->sent++;
            report->revocations -= request->revokes;
        }
    }
    TRY(note(s, first, SMALLER(report->sent + 1, past), past));
    if (status != STATUS_HOST)
        return status;
    size_t left = report->requests.count - report->sent;
    return FAIL(s->diags, CODE_STACK, NOWHERE,
                "cannot sync with the stack at %s: %s; %zu revocation%s still waiting, of %zu "
                "change%s in all" HELP
                "what is in the registry stands; run `decapp sync` when the stack is back",
                s->host->config.stack, buf_str(&s->why).data, report->revocations,
                report->revocations == 1 ? " is" : "s are", left, plural(left));
}

static Status send_all(Host *host, SyncReport *report, Diagnostics *diags)
{
    Sender sender = {.host = host, .report = report, .diags = diags};
    Status status = http_open(&host->observer, host->config.stack_seconds, &sender.http, diags);
    while (status == STATUS_OK && report->sent < report->requests.count)
        status = send_batch(&sender);
    http_close(sender.http);
    buf_release(&sender.why);
    return status;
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
    SCOPED(LockFile) lock = {0};
    if (!options.dry_run)
        TRY(sync_lock(host, &lock, diags));
    TRY(find_requests(host, arena, options, &report->requests, diags));
    VEC_EACH (request, &report->requests)
        report->revocations += request->revokes;
    return options.dry_run || !report->requests.count ? STATUS_OK : send_all(host, report, diags);
}

Status sync_after_change(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SyncReport report;
    return host->config.stack ? stack_sync(host, &arena, (SyncOptions){0}, &report, diags)
                              : STATUS_OK;
}
