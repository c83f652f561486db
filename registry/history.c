#include "registry/history.h"

#include "acl/support/map.h"
#include "registry/rule_columns.h"

#define SELECT_EDITS "SELECT change, " OWNED_COLUMNS ", rule FROM history_rules "

static Status write_rules(Registry *registry, const Edits *edits, Diagnostics *diags)
{
    SCOPED(Query) insert = query_of(
        registry, "INSERT INTO rules (" OWNED_COLUMNS ", id) VALUES (" OWNED_SLOTS ", ?)", diags);
    SCOPED(Query) update = query_of(
        registry, "UPDATE rules SET (" OWNED_COLUMNS ") = (" OWNED_SLOTS ") WHERE id = ?", diags);
    SCOPED(Query) delete = query_of(registry, "DELETE FROM rules WHERE id = ?", diags);
    VEC_EACH (edit, edits) {
        Rule *rule = edit->after;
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
    return STATUS_OK;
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

/* The latest value of a rule in the events that have been read so far. */
typedef struct {
    Str id; /* the bytes of its number */
    const Rule *rule;
} Latest;

/* An event stores only the new value of a rule that it changes. The old one is that of the last
 * event which had the rule. */
static Status read_edits(Query *q, Arena *arena, Map *by_id, Event *event)
{
    bind_number(q, event->id);
    while (query_row(q)) {
        EditKind kind = (EditKind)column_choice(q, EDIT_NAMES, EDIT_COUNT);
        Rule *rule = NEW(arena, Rule);
        NEED(rule);
        *rule = column_owned(q, arena);
        rule->id = column_number(q);
        Str id = {(const char *)&rule->id, sizeof rule->id};
        Latest *latest = map_find(by_id, NULL, id);
        if (!latest) {
            NEED(latest = NEW(arena, Latest));
            *latest = (Latest){id, rule};
            TRY(map_add(arena, by_id, NULL, latest));
        }
        const Edit edits[EDIT_COUNT] = {[EDIT_ADDED] = {NULL, rule},
                                        [EDIT_CHANGED] = {latest->rule, rule},
                                        [EDIT_REMOVED] = {rule, NULL}};
        TRY(VEC_PUSH(arena, &event->edits, edits[kind]));
        latest->rule = rule;
    }
    return q->status;
}

static bool touches(const Event *event, const Id *app)
{
    VEC_EACH (edit, &event->edits)
        if (id_equal(&edit_rule(*edit)->app, app) || id_equal(&edit_rule(*edit)->declarer, app))
            return true;
    return id_equal(&event->app, app);
}

static Status read_events(Registry *registry, Arena *arena, int64_t first, const Id *app,
                          Map *by_id, Events *events, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               "SELECT id, time, user, action, app, summary, signer FROM history "
                               "WHERE id >= ? ORDER BY id",
                               diags);
    SCOPED(Query) edits = query_of(registry, SELECT_EDITS "WHERE event = ?", diags);
    bind_number(&q, first);
    while (query_row(&q)) {
        Event event = {.id = column_number(&q)};
        event.time = column_number(&q);
        event.user = column_required_text(&q, arena).data;
        event.action = column_required_text(&q, arena).data;
        event.app = column_id(&q);
        event.summary = column_required_text(&q, arena).data;
        event.signer = column_id(&q);
        TRY(read_edits(&edits, arena, by_id, &event));
        if (!app || touches(&event, app))
            TRY(VEC_PUSH(arena, events, event));
    }
    return q.status;
}

Status registry_history(Registry *registry, Arena *arena, const Id *app, Events *events,
                        Diagnostics *diags)
{
    return read_events(registry, arena, 0, app, &(Map){0}, events, diags);
}

Status registry_history_since(Registry *registry, Arena *arena, int64_t first, Events *events,
                              Diagnostics *diags)
{
    /* Of the earlier events, only the last value of each rule that these change is needed. */
    SCOPED(Query) earlier = query_of(
        registry,
        SELECT_EDITS
        "WHERE rowid IN (SELECT max(rowid) FROM history_rules WHERE event < ?1 AND "
        "rule IN (SELECT rule FROM history_rules WHERE event >= ?1 AND change = 'changed') "
        "GROUP BY rule)",
        diags);
    Map by_id = {0};
    TRY(read_edits(&earlier, arena, &by_id, &(Event){.id = first}));
    return read_events(registry, arena, first, NULL, &by_id, events, diags);
}
