#include "installer/sync/wanted.h"

#include "acl/selector/selector.h"

Status wanted_rules(Arena *arena, const Rules *rules, RuleRefs *wanted, Diagnostics *diags)
{
    TRY(rules_refer(arena, rules, wanted));
    VEC_EACH (rule, wanted) {
        /* Format 1 kept an id in base36 as it was written. */
        if ((*rule)->topic != TOPIC_SELECTOR || (*rule)->origin == ORIGIN_IMPORTED)
            continue;
        const Selector *selector;
        Rule *spelt = NEW(arena, Rule);
        NEED(spelt);
        *spelt = **rule;
        TRY(selector_parse(arena, spelt->subject, &selector, &spelt->subject, diags));
        *rule = spelt;
    }
    rules_keep_in_force(wanted);
    return STATUS_OK;
}
