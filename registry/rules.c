#include "registry/rules.h"

#include "acl/model/path.h"
#include "registry/rule_columns.h"

#define SELECT_RULES "SELECT " OWNED_COLUMNS ", id FROM rules "

static Status append(Query *q, Arena *arena, void *list)
{
    Rules *rules = list;
    while (query_row(q)) {
        Rule rule = column_owned(q, arena);
        rule.id = column_number(q);
        TRY(VEC_PUSH(arena, rules, rule));
    }
    return q->status;
}

static Status collect(Query *q, Arena *arena, Rules *rules)
{
    TRY(append(q, arena, rules));
    rules_sort(rules);
    return STATUS_OK;
}

Status registry_rules(Registry *registry, Arena *arena, RuleScope scope, const Id *app,
                      Rules *rules, Diagnostics *diags)
{
    static const char *const SQL[] = {
        [RULES_ALL] = SELECT_RULES,
        [RULES_ON] = SELECT_RULES "WHERE app = ?1",
        [RULES_DECLARED] = SELECT_RULES "WHERE " DECLARED_BY_APP,
        [RULES_UNDECLARED] = SELECT_RULES "WHERE app = ?1 AND origin <> 'grant'",
        [RULES_PREVIOUS] = "SELECT " OWNED_COLUMNS ", 0 FROM previous_rules WHERE declarer = ?1",
        [RULES_CONCERNING] = SELECT_RULES "WHERE app = ?1 OR " REQUESTED_BY_APP,
        [RULES_NAMING] = SELECT_RULES "WHERE declarer <> ?1 AND (app = ?1 OR dec_id = ?1)",
        [RULES_CARRIED_OVER] = SELECT_RULES "WHERE carried_over AND declarer = ?1",
        /* Release 0.3.0 kept other apps' rules there too. */
        [RULES_BEFORE_TRIAL] =
            "SELECT " OWNED_COLUMNS
            ", id FROM trial_rules WHERE trial = ?1 AND id NOTNULL AND (" DECLARED_BY_APP ")",
    };
    SCOPED(Query) q = query_of(registry, SQL[scope], diags);
    if (scope != RULES_ALL)
        bind_id(&q, app);
    return collect(&q, arena, rules);
}

Status registry_rules_numbered(Registry *registry, Arena *arena, const int64_t *ids, size_t count,
                               Rules *rules, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, SELECT_RULES "WHERE id = ?", diags);
    for (size_t i = 0; i < count; i++) {
        bind_number(&q, ids[i]);
        TRY(append(&q, arena, rules));
    }
    rules_sort(rules);
    size_t kept = 0;
    VEC_EACH (rule, rules)
        if (!kept || rules->items[kept - 1].id != rule->id)
            rules->items[kept++] = *rule;
    rules->count = kept;
    return STATUS_OK;
}

Status registry_rules_with_key(Registry *registry, Arena *arena, const Rule *key, Rules *rules,
                               Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry, SELECT_RULES "WHERE (" KEY_COLUMNS ") = (" KEY_SLOTS ")", diags);
    bind_key(&q, key);
    return collect(&q, arena, rules);
}

Status registry_rules_at(Registry *registry, Arena *arena, const RuleLookup *lookups, size_t count,
                         Rules *rules, Diagnostics *diags)
{
    SCOPED(Query) any =
        query_of(registry, SELECT_RULES "WHERE (app, topic, subject) = (?, ?, ?)", diags);
    SCOPED(Query) one = query_of(
        registry, SELECT_RULES "WHERE (app, topic, subject, dec_id) = (?, ?, ?, ?)", diags);
    for (const RuleLookup *lookup = lookups; count--; lookup++) {
        Query *q = lookup->dec_id ? &one : &any;
        bind_id(q, lookup->app);
        bind_text(q, TOPIC_NAMES[lookup->topic]);
        bind_str(q, lookup->subject);
        if (lookup->dec_id)
            bind_id(q, lookup->dec_id);
        TRY(append(q, arena, rules));
    }
    rules_sort(rules);
    return STATUS_OK;
}

Status registry_requests_below(Registry *registry, Arena *arena, const Rule *key, Rules *rules,
                               Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry,
                               SELECT_RULES "WHERE origin = 'request' AND app = ?1 AND " BELOW_PATH
                                            " AND state = 'active'",
                               diags);
    bind_id(&q, &key->app);
    bind_str(&q, key->subject);
    return collect(&q, arena, rules);
}

Status registry_rules_in(Registry *registry, Arena *arena, const Regions *regions, Rules *rules,
                         Diagnostics *diags)
{
    VEC_EACH (region, regions)
        TRY(region_read(registry, arena, region, REGION_SQL(SELECT_RULES), append, rules, diags));
    rules_sort(rules);
    return STATUS_OK;
}

static Status add_path_rules(Registry *registry, Arena *arena, const Question *question,
                             Rules *rules, Diagnostics *diags)
{
    SCOPED(Buf) normal = {0};
    path_normalise(&normal, path_without_query(question->path));
    TRY(buf_status(&normal));
    SCOPED(Query) q = query_of(registry,
                               SELECT_RULES "WHERE app = ? AND topic = 'path' AND subject = ? AND "
                                            "dec_id IN (x'', ?) AND zone IN (x'', ?, ?)",
                               diags);
    Str path = buf_str(&normal);
    do {
        if (path.size > MAX_PATH_LENGTH + 2)
            continue;
        bind_id(&q, &question->app);
        bind_str(&q, path);
        bind_id(&q, &question->from.app);
        bind_id(&q, &question->from.zone);
        bind_id(&q, &question->from.device);
        TRY(collect(&q, arena, rules));
    } while (path_ascend(&path));
    return STATUS_OK;
}

Status registry_rules_for(Registry *registry, Arena *arena, const Question *question, Rules *rules,
                          Diagnostics *diags)
{
    if (question->path.data)
        TRY(add_path_rules(registry, arena, question, rules, diags));
    if (!id_is_set(&question->object))
        return STATUS_OK;
    SCOPED(Query) q =
        query_of(registry, SELECT_RULES "WHERE app = ? AND topic = 'selector'", diags);
    bind_id(&q, &question->app);
    return collect(&q, arena, rules);
}

Status registry_revocations(Registry *registry, Arena *arena, const Id *declarer, Rules *keys,
                            Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry,
                 declarer ? "SELECT " KEY_COLUMNS " FROM revocations WHERE declarer = ?"
                          : "SELECT " KEY_COLUMNS " FROM revocations",
                 diags);
    if (declarer)
        bind_id(&q, declarer);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, keys, column_key(&q, arena)));
    rules_sort(keys);
    return q.status;
}

Status registry_shelve_rules(Registry *registry, const Id *app, Diagnostics *diags)
{
    TRY(registry_execute_for(registry, "DELETE FROM previous_rules WHERE declarer = ?", app,
                             diags));
    return registry_execute_for(registry,
                                "INSERT INTO previous_rules SELECT " OWNED_COLUMNS
                                " FROM rules WHERE NOT carried_over AND (" DECLARED_BY_APP ")",
                                app, diags);
}
