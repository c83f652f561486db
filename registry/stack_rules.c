#include "registry/stack_rules.h"

#include "registry/rule_columns.h"

static const char *const CERTAINTY_NAMES[] = {"held", "unsure", "offered"};

Status registry_stack_rules(Registry *registry, Arena *arena, StackRules *rules, Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry, "SELECT " RULE_COLUMNS ", certainty FROM stack_rules", diags);
    while (query_row(&q)) {
        StackRule known = {.rule = column_rule(&q, arena)};
        known.certainty = (Certainty)column_choice(&q, CERTAINTY_NAMES, COUNT_OF(CERTAINTY_NAMES));
        TRY(VEC_PUSH(arena, rules, known));
    }
    return q.status;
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
    for (size_t i = 0; i < count; i++) {
        const Rule *rule = &rules[i].rule;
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
    return STATUS_OK;
}
