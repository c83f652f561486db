#include "acl/consent/overrides.h"

#include "acl/decide/compare.h"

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
