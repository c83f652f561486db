#include "registry/stack_rules.h"

#include <stdlib.h>

#include "registry/rule_columns.h"

static const char *const CERTAINTY_NAMES[] = {"held", "unsure", "offered"};

int stack_key_compare(const Rule *a, const Rule *b)
{
    int order = rule_compare(a, b);
    return order ? order
                 : COMPARE(a->depth.set ? a->depth.value : -1, b->depth.set ? b->depth.value : -1);
}

static int compare_known(const void *a, const void *b)
{
    return stack_key_compare(a, b); /* a StackRule starts with its rule */
}

void stack_rules_sort(StackRules *rules)
{
    VEC_SORT(rules, compare_known);
}

StackRule *stack_rules_find(const StackRules *known, const Rule *rule)
{
    return known->count
               ? bsearch(rule, known->items, known->count, sizeof(StackRule), compare_known)
               : NULL;
}

#define SELECT_KNOWN "SELECT " RULE_COLUMNS ", certainty FROM stack_rules "

static Status append(Query *q, Arena *arena, void *list)
{
    StackRules *rules = list;
    while (query_row(q)) {
        StackRule known = {.rule = column_rule(q, arena)};
        known.certainty = (Certainty)column_choice(q, CERTAINTY_NAMES, COUNT_OF(CERTAINTY_NAMES));
        TRY(VEC_PUSH(arena, rules, known));
    }
    return q->status;
}

Status registry_stack_rules(Registry *registry, Arena *arena, StackRules *rules, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, SELECT_KNOWN, diags);
    TRY(append(&q, arena, rules));
    stack_rules_sort(rules);
    return STATUS_OK;
}

Status registry_stack_rules_in(Registry *registry, Arena *arena, const Regions *regions,
                               StackRules *rules, Diagnostics *diags)
{
    VEC_EACH (region, regions)
        TRY(region_read(registry, arena, region, REGION_SQL(SELECT_KNOWN), append, rules, diags));
    stack_rules_sort(rules);
    return STATUS_OK;
}

Status registry_note_stack_rules(Registry *registry, const StackRule *rules, size_t count,
                                 Diagnostics *diags)
{
    if (!count)
        return STATUS_OK;
    SCOPED(Query) note =
        query_of(registry, "REPLACE INTO stack_rules VALUES (" RULE_SLOTS ", ?)", diags);
    SCOPED(Query) forget = query_of(
        registry,
        "DELETE FROM stack_rules WHERE (" KEY_COLUMNS ") = (" KEY_SLOTS ") AND depth IS ?", diags);
    UnsyncedWriter unsynced = {registry, .diags = diags};
    for (size_t i = 0; i < count; i++) {
        const Rule *rule = &rules[i].rule;
        TRY(unsynced_add(&unsynced, region_of(rule)));
        if (rules[i].certainty == CERTAINTY_ABSENT) {
            bind_key(&forget, rule);
            bind_optional(&forget, rule->depth.set, rule->depth.value);
            TRY(query_run(&forget));
        } else {
            bind_rule(&note, rule);
            bind_text(&note, CERTAINTY_NAMES[rules[i].certainty]);
            TRY(query_run(&note));
        }
    }
    return unsynced_flush(&unsynced);
}

Status registry_stack_clears(Registry *registry, Arena *arena, Ids *apps, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "SELECT app FROM stack_clears ORDER BY app", diags);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, apps, column_id(&q)));
    return q.status;
}

Status registry_note_stack_clear(Registry *registry, const Id *app, bool is_due, Diagnostics *diags)
{
    if (is_due)
        TRY(unsynced_flush(&(UnsyncedWriter){registry, diags, {.app = *app}, .has_pending = true}));
    return registry_execute_for(registry,
                                is_due ? "REPLACE INTO stack_clears VALUES (?)"
                                       : "DELETE FROM stack_clears WHERE app = ?",
                                app, diags);
}
