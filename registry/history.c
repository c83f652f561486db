#include "registry/history.h"

#include "registry/rule_columns.h"

static Status write_rules(Registry *registry, const Edits *edits, Diagnostics *diags)
{
    SCOPED(Query) insert = query_of(
        registry, "INSERT INTO rules (" OWNED_COLUMNS ", id) VALUES (" OWNED_SLOTS ", ?)", diags);
    SCOPED(Query) update = query_of(
        registry, "UPDATE rules SET (" OWNED_COLUMNS ") = (" OWNED_SLOTS ") WHERE id = ?", diags);
    SCOPED(Query) delete = query_of(registry, "DELETE FROM rules WHERE id = ?", diags);
    UnsyncedWriter unsynced = {registry, .diags = diags};
    VEC_EACH (edit, edits) {
        Rule *rule = edit->after;
        if (edit_matters(*edit))
            TRY(unsynced_add(&unsynced, region_of(edit_rule(*edit))));
        if (!rule) {
            bind_number(&delete, edit->before->id);
            TRY(query_run(&delete));
        } else if (!edit->before) {
            bind_owned(&insert, rule);
            bind_optional(&insert, rule->id != 0, rule->id); /* a restored rule keeps its id */
            TRY(query_run(&insert));
            rule->id = sqlite3_last_insert_rowid(registry->db);
        } else if (edit_matters(*edit) || rule->line != edit->before->line ||
                   !str_is(str_of(rule->file), edit->before->file)) {
            rule->id = edit->before->id;
            bind_owned(&update, rule);
            bind_number(&update, rule->id);
            TRY(query_run(&update));
        }
    }
    return unsynced_flush(&unsynced);
}

static Status write_revocations(Registry *registry, const Event *event, Diagnostics *diags)
{
    SCOPED(Query) remember =
        query_of(registry,
                 "INSERT INTO revocations VALUES (?, " KEY_SLOTS ") ON CONFLICT DO NOTHING", diags);
    SCOPED(Query) forget = query_of(
        registry, "DELETE FROM revocations WHERE (declarer, " KEY_COLUMNS ") = (?, " KEY_SLOTS ")",
        diags);
    VEC_EACH (edit, &event->edits) {
        const Rule *rule = edit->after;
        if (!rule || (rule->origin != ORIGIN_GRANT && rule->origin != ORIGIN_REQUEST))
            continue;
        bool approved = event->forgives && rule->state == STATE_ACTIVE;
        if (!approved && rule->state != STATE_REVOKED)
            continue;
        Query *q = approved ? &forget : &remember;
        bind_id(q, &rule->declarer);
        bind_key(q, rule);
        TRY(query_run(q));
    }
    return STATUS_OK;
}

static Status write_event(Registry *registry, const Event *event, Diagnostics *diags)
{
    SCOPED(Query) head =
        query_of(registry, "INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?)", diags);
    bind_number(&head, event->time);
    bind_text(&head, event->user);
    bind_text(&head, event->action);
    bind_id(&head, &event->app);
    bind_text(&head, event->summary);
    bind_id(&head, &event->signer);
    TRY(query_run(&head));

    int64_t id = sqlite3_last_insert_rowid(registry->db);
    SCOPED(Query) q =
        query_of(registry, "INSERT INTO history_rules VALUES (?, ?, ?, " OWNED_SLOTS ")", diags);
    VEC_EACH (edit, &event->edits) {
        if (!edit_matters(*edit))
            continue;
        bind_number(&q, id);
        bind_text(&q, EDIT_NAMES[edit_kind(*edit)]);
        bind_number(&q, edit_rule(*edit)->id);
        bind_owned(&q, edit_rule(*edit));
        TRY(query_run(&q));
    }
    return q.status;
}

Status registry_record(Registry *registry, const Event *event, Diagnostics *diags)
{
    TRY(write_rules(registry, &event->edits, diags));
    TRY(write_revocations(registry, event, diags));
    TRY(write_event(registry, event, diags));
    return registry_advance_revision(registry, diags);
}

static Status column_edited_rule(Query *q, Arena *arena, Rule **rule)
{
    NEED(*rule = NEW(arena, Rule));
    **rule = column_owned(q, arena);
    (*rule)->id = column_number(q);
    return q->status;
}

/* `old_values` has a row for each edit that changes a rule, in the order in which they are read. */
static Status read_edits(Query *edits, Query *old_values, Arena *arena, Event *event)
{
    bind_number(edits, event->id);
    while (query_row(edits)) {
        EditKind kind = (EditKind)column_choice(edits, EDIT_NAMES, EDIT_COUNT);
        Rule *rule;
        TRY(column_edited_rule(edits, arena, &rule));
        Rule *before = kind == EDIT_ADDED ? NULL : rule;
        if (kind == EDIT_CHANGED && query_row(old_values))
            TRY(column_edited_rule(old_values, arena, &before));
        TRY(old_values->status);
        TRY(VEC_PUSH(arena, &event->edits, (Edit){before, kind == EDIT_REMOVED ? NULL : rule}));
    }
    return edits->status;
}

/* The statements that read some of the events. Their one parameter says which. */
typedef struct {
    const char *events, *old_values;
} Selection;

#define SELECTION(condition)                                                         \
    ((Selection){"SELECT id, time, user, action, app, summary, signer FROM history " \
                 "WHERE id " condition " ORDER BY id",                               \
                 "SELECT " OWNED_COLUMNS ", rule FROM history_changes AS changes "   \
                 "CROSS JOIN history_rules AS old ON old.rowid = earlier "           \
                 "WHERE changes.event " condition " ORDER BY changes.event, edit"})

/* The parameter is `app`, or `number` if that is NULL. */
static Status read_events(Registry *registry, Arena *arena, Selection selection, const Id *app,
                          int64_t number, Events *events, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, selection.events, diags);
    SCOPED(Query) old_values = query_of(registry, selection.old_values, diags);
    SCOPED(Query) edits = query_of(registry,
                                   "SELECT change, " OWNED_COLUMNS ", rule FROM history_rules "
                                   "WHERE event = ? ORDER BY rowid",
                                   diags);
    if (app) {
        bind_id(&q, app);
        bind_id(&old_values, app);
    } else {
        bind_number(&q, number);
        bind_number(&old_values, number);
    }
    while (query_row(&q)) {
        Event event = {.id = column_number(&q)};
        event.time = column_number(&q);
        event.user = column_required_text(&q, arena).data;
        event.action = column_required_text(&q, arena).data;
        event.app = column_id(&q);
        event.summary = column_required_text(&q, arena).data;
        event.signer = column_id(&q);
        TRY(read_edits(&edits, &old_values, arena, &event));
        TRY(VEC_PUSH(arena, events, event));
    }
    return status_worse(q.status, status_worse(old_values.status, edits.status));
}

Status registry_history(Registry *registry, Arena *arena, const Id *app, Events *events,
                        Diagnostics *diags)
{
    return app ? read_events(
                     registry, arena,
                     SELECTION("IN (SELECT id FROM history WHERE app = ?1 UNION "
                               "SELECT event FROM history_rules WHERE app = ?1 OR " REQUESTED_BY_APP
                               ")"),
                     app, 0, events, diags)
               : registry_history_since(registry, arena, 0, events, diags);
}

Status registry_history_since(Registry *registry, Arena *arena, int64_t first, Events *events,
                              Diagnostics *diags)
{
    return read_events(registry, arena, SELECTION(">= ?"), NULL, first, events, diags);
}

Status registry_recent_history(Registry *registry, Arena *arena, int64_t count, Events *events,
                               Diagnostics *diags)
{
    return read_events(registry, arena,
                       SELECTION("IN (SELECT id FROM history ORDER BY id DESC LIMIT ?)"), NULL,
                       count, events, diags);
}
