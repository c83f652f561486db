#include "installer/change/related_rules.h"

#include "acl/model/path.h"
#include "registry/rules.h"

enum { MAX_LOOKUPS = 8192 }; /* beyond this, it is faster to read all of an app's rules */

typedef struct {
    Registry *registry;
    Arena *arena, scratch;
    VEC(RuleLookup) lookups;
    Diagnostics *diags;
} Search;

static void search_release(Search *search)
{
    arena_release(&search->scratch);
}
DEFINE_SCOPED(Search, search_release)

/* Adds lookups for the rules on this path and its ancestors that apply to the same callers. */
static Status add_lookups_above(Search *s, const Rule *rule)
{
    static const Id NO_APP;
    RuleLookup lookup = {&rule->app, rule->topic, rule->subject, NULL};
    do {
        if (id_is_set(&rule->dec_id)) {
            lookup.dec_id = &rule->dec_id;
            TRY(VEC_PUSH(&s->scratch, &s->lookups, lookup));
            lookup.dec_id = &NO_APP;
        }
        TRY(VEC_PUSH(&s->scratch, &s->lookups, lookup));
    } while (rule->topic == TOPIC_PATH && path_ascend(&lookup.subject));
    return STATUS_OK;
}

/* If the owner adds a denial, requests on paths below it would override that denial. So they are
 * needed too, with the rules above each of them. */
static Status add_lookups_below(Search *s, const Rule *rule)
{
    Rules requests = {0};
    if (rule->topic == TOPIC_PATH && rule->origin != ORIGIN_REQUEST)
        TRY(registry_requests_below(s->registry, &s->scratch, rule, &requests, s->diags));
    VEC_EACH (request, &requests)
        if (s->lookups.count <= MAX_LOOKUPS &&
            (!id_is_set(&rule->dec_id) || id_equal(&rule->dec_id, &request->dec_id)))
            TRY(add_lookups_above(s, request));
    return STATUS_OK;
}

static int compare_lookups(const void *left, const void *right)
{
    const RuleLookup *a = left, *b = right;
    int order =
        a->topic != b->topic ? COMPARE(a->topic, b->topic) : str_compare(a->subject, b->subject);
    if (order || !a->dec_id || !b->dec_id)
        return order ? order : COMPARE(a->dec_id != NULL, b->dec_id != NULL);
    return id_compare(a->dec_id, b->dec_id);
}

/* Drops lookups that another one covers, so that no rule is read twice. A lookup for any calling
 * app sorts before those for one app. */
static void drop_repeated_lookups(Search *s)
{
    VEC_SORT(&s->lookups, compare_lookups);
    size_t kept = 0;
    VEC_EACH (lookup, &s->lookups) {
        const RuleLookup *last = kept ? &s->lookups.items[kept - 1] : NULL;
        if (!last ||
            compare_lookups(last, &(RuleLookup){lookup->app, lookup->topic, lookup->subject,
                                                last->dec_id ? lookup->dec_id : NULL}))
            s->lookups.items[kept++] = *lookup;
    }
    s->lookups.count = kept;
}

/* The steps from `first` up to `past` are on one app's paths. */
static Status find_rules(Search *s, const Step *first, const Step *past, Rules *rules)
{
    s->lookups.count = 0;
    bool has_all_grants = false;
    for (const Step *step = first; step < past; step++) {
        const Rule *rule = edit_rule(step->edit);
        /* Only an install proposes a grant that is new, removed or unchanged, and it proposes all
         * of the app's grants at once. So those need not be read again. */
        has_all_grants |= rule->origin == ORIGIN_GRANT &&
                          (!step->edit.before || !step->edit.after || !edit_matters(step->edit));
        if (s->lookups.count <= MAX_LOOKUPS && !has_all_grants) {
            TRY(add_lookups_above(s, rule));
            TRY(add_lookups_below(s, rule));
        }
    }
    if (has_all_grants || s->lookups.count > MAX_LOOKUPS)
        return registry_rules(s->registry, s->arena, has_all_grants ? RULES_UNDECLARED : RULES_ON,
                              &edit_rule(first->edit)->app, rules, s->diags);
    drop_repeated_lookups(s);
    return registry_rules_at(s->registry, s->arena, s->lookups.items, s->lookups.count, rules,
                             s->diags);
}

static Status add_unchanged(Arena *arena, Steps *steps, Rule *rule, bool may_change)
{
    Edit edit = {rule, rule};
    if (may_change) {
        NEED(edit.after = NEW(arena, Rule));
        *edit.after = *rule;
    }
    return VEC_PUSH(arena, steps, (Step){.edit = edit});
}

Status related_rule_add(Arena *arena, Steps *steps, Rule *rule)
{
    return add_unchanged(arena, steps, rule, rule->origin == ORIGIN_REQUEST);
}

Status related_rules_add(Registry *registry, Arena *arena, Steps *steps, Diagnostics *diags)
{
    SCOPED(Search) search = {.registry = registry, .arena = arena, .diags = diags};
    steps_sort(steps);
    for (size_t first = 0, past = 0, count = steps->count; first < count; first = past) {
        const Id *app = &edit_rule(steps->items[first].edit)->app;
        while (past < count && id_equal(&edit_rule(steps->items[past].edit)->app, app))
            past++;
        Rules rules = {0};
        TRY(find_rules(&search, steps->items + first, steps->items + past, &rules));
        VEC_EACH (rule, &rules)
            if (!steps_find(&(Steps){.items = steps->items + first, .count = past - first}, rule))
                TRY(related_rule_add(arena, steps, rule));
    }
    return STATUS_OK;
}

Status related_rules_add_all(Registry *registry, Arena *arena, Ids *apps, Steps *steps,
                             Diagnostics *diags)
{
    size_t count = steps->count;
    steps_sort(steps);
    ids_sort_unique(apps);
    VEC_EACH (app, apps) {
        Rules rules = {0};
        TRY(registry_rules(registry, arena, RULES_ON, app, &rules, diags));
        VEC_EACH (rule, &rules)
            if (!steps_find(&(Steps){.items = steps->items, .count = count}, rule))
                TRY(add_unchanged(arena, steps, rule, true));
    }
    return STATUS_OK;
}
