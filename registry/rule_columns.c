#include "registry/rule_columns.h"

#include "acl/model/path.h"

void bind_key(Query *q, const Rule *rule)
{
    bind_id(q, &rule->app);
    bind_text(q, TOPIC_NAMES[rule->topic]);
    bind_text(q, rule->subject.data);
    bind_id(q, &rule->dec_id);
    bind_id(q, &rule->zone);
    bind_text(q, KIND_NAMES[rule->kind]);
    bind_text(q, str_of(CATEGORY_NAMES[rule->category]).data);
}

void bind_rule(Query *q, const Rule *rule)
{
    bind_key(q, rule);
    bind_number(q, rule->access);
    bind_text(q, rule->target);
    bind_optional(q, rule->depth.set, rule->depth.value);
    bind_optional(q, rule->storage_state.set, rule->storage_state.value);
}

void bind_owned(Query *q, const Rule *rule)
{
    bind_rule(q, rule);
    bind_id(q, &rule->declarer);
    bind_text(q, ORIGIN_NAMES[rule->origin]);
    bind_text(q, STATE_NAMES[rule->state]);
    bind_text(q, rule->file);
    bind_number(q, rule->line);
    bind_text(q, str_of(APPROVAL_NAMES[rule->approval]).data);
    bind_text(q, rule->approver);
    bind_number(q, rule->deferred_bits);
    bind_number(q, rule->is_carried_over);
    bind_number(q, rule->is_inherited);
}

Rule column_key(Query *q, Arena *arena)
{
    Rule rule = {.app = column_id(q)};
    rule.topic = (Topic)column_choice(q, TOPIC_NAMES, TOPIC_COUNT);
    rule.subject = column_required_text(q, arena);
    rule.dec_id = column_id(q);
    rule.zone = column_id(q);
    rule.kind = (Kind)column_choice(q, KIND_NAMES, KIND_COUNT);
    rule.category = (Category)column_choice(q, CATEGORY_NAMES, CATEGORY_COUNT);
    return rule;
}

static OptionalByte column_byte(Query *q)
{
    int64_t number;
    bool set = column_optional(q, &number);
    return (OptionalByte){set, (uint8_t)number};
}

Rule column_rule(Query *q, Arena *arena)
{
    Rule rule = column_key(q, arena);
    rule.access = (uint32_t)column_number(q) & (rule.kind == KIND_GROUP ? GROUPS_ALL : BITS_ALL);
    rule.target = column_text(q, arena);
    rule.depth = column_byte(q);
    rule.storage_state = column_byte(q);
    return rule;
}

Rule column_owned(Query *q, Arena *arena)
{
    Rule rule = column_rule(q, arena);
    rule.declarer = column_id(q);
    rule.origin = (Origin)column_choice(q, ORIGIN_NAMES, ORIGIN_COUNT);
    rule.state = (State)column_choice(q, STATE_NAMES, STATE_COUNT);
    rule.file = column_text(q, arena);
    rule.line = (uint32_t)column_number(q);
    rule.approval = (Approval)column_choice(q, APPROVAL_NAMES, APPROVAL_COUNT);
    rule.approver = column_text(q, arena);
    rule.deferred_bits = (uint8_t)(column_number(q) & BITS_ALL);
    rule.is_carried_over = column_number(q);
    rule.is_inherited = column_number(q);
    return rule;
}

Status region_read(Registry *registry, Arena *arena, const Region *region, RegionSql sql,
                   RowCollector *append, void *list, Diagnostics *diags)
{
    Str path = region->path;
    SCOPED(Query) q = query_of(registry, path.size ? sql.below_path : sql.whole, diags);
    bind_id(&q, &region->app);
    if (!path.size)
        return append(&q, arena, list);
    bind_str(&q, path);
    bind_id(&q, &region->dec_id);
    TRY(append(&q, arena, list));

    bool names_app = id_is_set(&region->dec_id);
    SCOPED(Query) on = query_of(registry, names_app ? sql.on_path_for_app : sql.on_path, diags);
    do {
        bind_id(&on, &region->app);
        bind_str(&on, path);
        if (names_app)
            bind_id(&on, &region->dec_id);
        TRY(append(&on, arena, list));
    } while (path_ascend(&path));
    return STATUS_OK;
}
