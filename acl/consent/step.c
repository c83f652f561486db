#include "acl/consent/step.h"

#include <stdlib.h>

static int compare_with_step(const void *left, const void *right)
{
    return rule_compare_with_origin(left, edit_rule(((const Step *)right)->edit));
}

static int compare_steps(const void *a, const void *b)
{
    return compare_with_step(edit_rule(((const Step *)a)->edit), b);
}

void steps_sort(Steps *steps)
{
    VEC_SORT(steps, compare_steps);
}

Step *steps_find(const Steps *steps, const Rule *rule)
{
    return rule && steps->count
               ? bsearch(rule, steps->items, steps->count, sizeof(Step), compare_with_step)
               : NULL;
}

Status steps_in_force(Arena *arena, const Steps *steps, StepSide side, unsigned origins,
                      RuleRefs *rules)
{
    VEC_EACH (step, steps) {
        const Rule *rule = side == SIDE_BEFORE ? step->edit.before : step->edit.after;
        if (rule && rule->topic == TOPIC_PATH && origins >> rule->origin & 1)
            TRY(VEC_PUSH(arena, rules, rule));
    }
    rules_keep_in_force(rules);
    return STATUS_OK;
}
