#include "acl/model/rule.h"

#include <stdlib.h>

#include "acl/model/path.h"

const char *const TOPIC_NAMES[TOPIC_COUNT] = {
    [TOPIC_PATH] = "path",
    [TOPIC_SELECTOR] = "selector",
    [TOPIC_LINK] = "link",
    [TOPIC_CONFIG] = "config",
};
const char *const KIND_NAMES[KIND_COUNT] = {
    [KIND_SPECIFIED] = "specified",
    [KIND_GROUP] = "group",
    [KIND_HANDLER] = "handler",
};
const char *const ORIGIN_NAMES[ORIGIN_COUNT] = {
    [ORIGIN_RUNTIME] = "runtime",
    [ORIGIN_GRANT] = "grant",
    [ORIGIN_REQUEST] = "request",
    [ORIGIN_IMPORTED] = "imported",
};
const char *const APPROVAL_NAMES[APPROVAL_COUNT] = {
    [APPROVAL_PERSON] = "person",
    [APPROVAL_POLICY] = "policy",
};
const char *const STATE_NAMES[STATE_COUNT] = {
    [STATE_ACTIVE] = "active",
    [STATE_PENDING] = "pending",
    [STATE_REVOKED] = "revoked",
};

static int compare_subjects(const Rule *a, const Rule *b)
{
    if (a->topic == TOPIC_PATH && a->subject.size != b->subject.size)
        return COMPARE(b->subject.size, a->subject.size);
    int order = str_compare(a->subject, b->subject);
    return a->topic == TOPIC_LINK || a->topic == TOPIC_CONFIG ? -order : order;
}

static int compare_conditions(const Id *a, const Id *b)
{
    int set_first = COMPARE(id_is_set(b), id_is_set(a));
    return set_first ? set_first : id_compare(a, b);
}

int rule_compare(const Rule *a, const Rule *b)
{
    int order = id_compare(&a->app, &b->app);
    if (!order)
        order = COMPARE(a->topic, b->topic);
    if (!order)
        order = compare_subjects(a, b);
    if (!order)
        order = COMPARE(a->kind, b->kind);
    if (!order)
        order = COMPARE(a->category, b->category);
    if (!order)
        order = compare_conditions(&a->zone, &b->zone);
    return order ? order : compare_conditions(&a->dec_id, &b->dec_id);
}

bool rule_guards_path(const Rule *rule)
{
    return rule->topic == TOPIC_PATH && path_is_askable(rule->subject);
}

static bool same_byte(OptionalByte a, OptionalByte b)
{
    return a.set == b.set && a.value == b.value;
}

bool rule_same_value(const Rule *a, const Rule *b)
{
    return a->access == b->access && str_equal(str_of(a->target), str_of(b->target)) &&
           same_byte(a->depth, b->depth) && same_byte(a->storage_state, b->storage_state);
}

AccessText rule_access_text(const Rule *rule)
{
    return rule->kind == KIND_GROUP ? groups_text(rule->access) : bits_text(rule->access);
}

int rule_compare_items(const void *a, const void *b)
{
    return rule_compare(a, b);
}

int rule_compare_paths(const Rule *a, const Rule *b)
{
    int order = id_compare(&a->app, &b->app);
    return order ? order : str_compare(a->subject, b->subject);
}

int rule_compare_with_origin(const Rule *a, const Rule *b)
{
    int order = rule_compare(a, b);
    return order ? order : COMPARE(a->origin, b->origin);
}

int rule_compare_with_precedence(const Rule *a, const Rule *b)
{
    int order = rule_compare_with_origin(a, b);
    return order ? order : COMPARE(a->line, b->line);
}

static int compare_with_precedence(const void *a, const void *b)
{
    return rule_compare_with_precedence(a, b);
}

static int compare_refs(const void *a, const void *b)
{
    return compare_with_precedence(*(const Rule *const *)a, *(const Rule *const *)b);
}

void rules_sort(Rules *rules)
{
    VEC_SORT(rules, compare_with_precedence);
}

Rule *rules_find(const Rules *sorted, const Rule *key)
{
    return sorted->count
               ? bsearch(key, sorted->items, sorted->count, sizeof(Rule), rule_compare_items)
               : NULL;
}

static int compare_with_ref(const void *rule, const void *ref)
{
    return rule_compare(rule, *(const Rule *const *)ref);
}

const Rule *const *rule_refs_locate(const RuleRefs *sorted, const Rule *key)
{
    return sorted->count
               ? bsearch(key, sorted->items, sorted->count, sizeof(const Rule *), compare_with_ref)
               : NULL;
}

Status rules_split_parts(Arena *arena, Rules *rules)
{
    size_t count = rules->count;
    for (size_t i = 0; i < count; i++)
        if (rules->items[i].deferred_bits)
            TRY(VEC_PUSH(arena, rules, (Rule){0}));
    for (size_t end = rules->count; count < end;) {
        const Rule rule = rules->items[--count];
        if (rule.deferred_bits)
            rules->items[--end] = rule_in_state(&rule, STATE_PENDING);
        rules->items[--end] = rule;
    }
    return STATUS_OK;
}

Status rules_refer(Arena *arena, const Rules *rules, RuleRefs *refs)
{
    VEC_EACH (rule, rules)
        TRY(VEC_PUSH(arena, refs, rule));
    return STATUS_OK;
}

void rules_keep_in_force(RuleRefs *refs)
{
    VEC_SORT(refs, compare_refs);
    size_t kept = 0;
    VEC_EACH (ref, refs)
        if ((*ref)->state == STATE_ACTIVE && (!kept || rule_compare(refs->items[kept - 1], *ref)))
            refs->items[kept++] = *ref;
    refs->count = kept;
}

bool rule_pairs_next(RulePairs *pairs)
{
    const Rule *before =
        pairs->old_at < pairs->old_rules->count ? pairs->old_rules->items[pairs->old_at] : NULL;
    const Rule *after =
        pairs->new_at < pairs->new_rules->count ? pairs->new_rules->items[pairs->new_at] : NULL;
    int order = before && after && before != after ? rule_compare(before, after) : 0;
    pairs->before = order <= 0 ? before : NULL;
    pairs->after = order >= 0 ? after : NULL;
    pairs->old_at += pairs->before != NULL;
    pairs->new_at += pairs->after != NULL;
    return before || after;
}

Status rule_read_access(const char *access, Rule *rule, Diagnostics *diags)
{
    rule->kind = rule_has_condition(rule) ? KIND_SPECIFIED : KIND_GROUP;
    if (!access)
        return STATUS_OK;
    return (rule->kind == KIND_GROUP ? groups_read : bits_read_loose)(word_of(access),
                                                                      &rule->access, diags);
}

const char *const EDIT_NAMES[EDIT_COUNT] = {
    [EDIT_ADDED] = "added", [EDIT_CHANGED] = "changed", [EDIT_REMOVED] = "removed"};
