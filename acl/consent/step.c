#include "acl/consent/step.h"

#include <stdlib.h>

#include "acl/decide/compare.h"
#include "acl/model/path.h"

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

static int compare_places(const void *left, const void *right)
{
    const Rule *a = left, *b = right;
    return a->subject.size != b->subject.size ? COMPARE(b->subject.size, a->subject.size)
                                              : str_compare(a->subject, b->subject);
}

/* If the request overrides a denial anywhere, it does so on its own path. So only the rules on that
 * path and above it count. */
Status override_if_approved(const Rules *active, const Rule *request, const Rule **denial,
                            Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Steps steps = {0};
    Rule approved = rule_in_state(request, STATE_ACTIVE), place = *request;
    TRY(VEC_PUSH(&arena, &steps, (Step){.edit.after = &approved}));
    do {
        size_t at =
            array_lower_bound(&place, active->items, active->count, sizeof place, compare_places);
        for (; at < active->count && !compare_places(&active->items[at], &place); at++) {
            Rule *rule = &active->items[at];
            if ((!id_is_set(&rule->dec_id) || id_equal(&rule->dec_id, &request->dec_id)) &&
                rule_compare_with_origin(rule, request))
                TRY(VEC_PUSH(&arena, &steps, (Step){.edit.after = rule}));
        }
    } while (path_ascend(&place.subject));
    steps_sort(&steps);
    const Rule **denials = NEW_ARRAY(&arena, const Rule *, steps.count);
    NEED(denials);
    TRY(overrides_find(&steps, SIDE_AFTER, denials, diags));
    *denial = denials[steps_find(&steps, request) - steps.items];
    return STATUS_OK;
}
