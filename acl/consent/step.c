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

typedef struct {
    const Steps *steps;
    const Rule **denials;
} Search;

static bool is_request(void *context, const Rule *rule)
{
    (void)context;
    return rule->origin == ORIGIN_REQUEST;
}

static Watch note_denial(void *context, const Rule *request, const Rule *denial)
{
    const Search *search = context;
    if (!denial)
        return WATCH_ON;
    search->denials[steps_find(search->steps, request) - search->steps->items] = denial;
    return WATCH_OFF;
}

/* It compares the rules without the requests to the rules with them. */
Status overrides_find(const Steps *steps, StepSide side, const Rule **denials, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    RuleRefs owners = {0}, all = {0};
    TRY(steps_in_force(&arena, steps, side, ALL_ORIGINS & ~(1U << ORIGIN_REQUEST), &owners));
    if (!owners.count)
        return STATUS_OK;
    TRY(steps_in_force(&arena, steps, side, ALL_ORIGINS, &all));
    Comparison unused;
    return rules_compare(&arena, &owners, &all,
                         &(Watcher){is_request, note_denial, &(Search){steps, denials}}, &unused,
                         diags);
}

Status override_search_new(Arena *arena, const Rules *rules, Comparer **search, Diagnostics *diags)
{
    RuleRefs *owners = NEW(arena, RuleRefs), *all = NEW(arena, RuleRefs);
    NEED(owners && all);
    VEC_EACH (rule, rules) {
        if (rule->topic != TOPIC_PATH)
            continue;
        TRY(VEC_PUSH(arena, all, rule));
        if (rule->origin != ORIGIN_REQUEST)
            TRY(VEC_PUSH(arena, owners, rule));
    }
    rules_keep_in_force(owners);
    rules_keep_in_force(all);
    return comparer_new(arena, owners, all, search, diags);
}

static Watch keep_denial(void *context, const Rule *request, const Rule *denial)
{
    (void)request;
    *(const Rule **)context = denial;
    return denial ? WATCH_OFF : WATCH_ON;
}

Status override_if_approved(Comparer *search, const Rule *request, const Rule **denial)
{
    Rule approved = rule_in_state(request, STATE_ACTIVE);
    *denial = NULL;
    return comparer_try_request(search, &approved, &(Watcher){NULL, keep_denial, denial});
}
