#include "acl/decide/decide.h"

#include <stdlib.h>

#include "acl/decide/index.h"
#include "acl/model/path.h"
#include "acl/selector/match.h"

const char *const REASON_NAMES[REASON_COUNT] = {
    [REASON_BAD_PATH] = "bad-path",
    [REASON_UNKNOWN_OBJECT] = "unknown-object",
    [REASON_OWNER] = "owner",
    [REASON_SYSTEM] = "system",
    [REASON_PATH] = "path",
    [REASON_HANDLER] = "handler",
    [REASON_SELECTOR] = "selector",
    [REASON_OBJECT] = "object",
    [REASON_FOREIGN_OBJECT] = "foreign-object",
    [REASON_SAME_APP] = "same-app",
    [REASON_DEFAULT] = "default",
};

typedef struct {
    const Rule *rule;
    const Selector *selector; /* NULL for an imported one that cannot be read here */
} SelectorRule;

struct Decider {
    const Index *paths;
    VEC(SelectorRule) selectors; /* by app, then in order */
    Surroundings surroundings;
};

Status decider_build(Arena *arena, const RuleRefs *in_force, Surroundings surroundings,
                     const Decider **decider, Diagnostics *diags)
{
    Decider *built = NEW(arena, Decider);
    NEED(built);
    built->surroundings = surroundings;
    VEC_EACH (rule, in_force) {
        if ((*rule)->topic != TOPIC_SELECTOR)
            continue;
        SelectorRule parsed = {.rule = *rule};
        if ((*rule)->origin == ORIGIN_IMPORTED)
            KEEP_GOING(selector_parse_imported(arena, (*rule)->subject, &parsed.selector));
        else
            TRY(selector_parse(arena, (*rule)->subject, &parsed.selector, NULL, diags));
        TRY(VEC_PUSH(arena, &built->selectors, parsed));
    }
    *decider = built;
    return index_build(arena, in_force, &built->paths);
}

void decider_withdraw(const Decider *decider, const Rule *rule)
{
    index_withdraw(decider->paths, rule);
}

static int compare_with_object(const void *id, const void *object)
{
    return id_compare(id, &((const Object *)object)->id);
}

static const Object *find_object(const Decider *decider, const Question *q)
{
    const Objects *objects = &decider->surroundings.objects;
    const Object *object = objects->count ? bsearch(&q->object, objects->items, objects->count,
                                                    sizeof(Object), compare_with_object)
                                          : NULL;
    return object && id_equal(&object->app, &q->app) ? object : NULL;
}

bool rule_applies(const Rule *rule, const Caller *from)
{
    return (!rule->category || from->category <= rule->category) &&
           (!id_is_set(&rule->zone) || id_equal(&rule->zone, &from->zone) ||
            id_equal(&rule->zone, &from->device)) &&
           (!id_is_set(&rule->dec_id) || id_equal(&rule->dec_id, &from->app));
}

static int compare_with_app(const void *selector, const void *app)
{
    return id_compare(&((const SelectorRule *)selector)->rule->app, app);
}

static Match find_selector(const Decider *decider, const Object *object, const Caller *from)
{
    const SelectorRule *all = decider->selectors.items;
    size_t count = decider->selectors.count;
    size_t first = array_lower_bound(&object->app, all, count, sizeof *all, compare_with_app);
    Object seen = decider->surroundings.compat ? object_as_stored(object) : *object;
    for (size_t i = first; i < count && id_equal(&all[i].rule->app, &object->app); i++) {
        const Rule *rule = all[i].rule;
        /* An imported selector that we cannot read may match any object. To be safe, it is taken to
         * match, and to give nothing. */
        if (rule_applies(rule, from) &&
            (!all[i].selector || selector_matches(all[i].selector, &seen)))
            return (Match){rule, rule->id, rule->kind, all[i].selector ? rule->access : 0};
    }
    return (Match){0};
}

static Decision answer(const Question *q, Reason reason, Bits held)
{
    return (Decision){
        .allow = q->wanted && (held & q->wanted) == q->wanted, .reason = reason, .held = held};
}

static Decision answer_by_rule(const Question *q, Reason reason, Match match, bool is_owner)
{
    Decision decision = answer(q, match.kind == KIND_HANDLER ? REASON_HANDLER : reason,
                               access_gives(match.kind, match.access, q->from.category, is_owner));
    decision.rule = match.rule;
    decision.rule_id = match.id;
    return decision;
}

static Decision decide_object(const Decider *decider, const Question *q, const Object *object,
                              bool is_owner)
{
    const Surroundings *surroundings = &decider->surroundings;
    Match match = find_selector(decider, object, &q->from);
    if (match.rule)
        return answer_by_rule(q, REASON_SELECTOR, match, is_owner);
    if (object->has_access || surroundings->compat)
        return answer(q, REASON_OBJECT,
                      groups_give(object->has_access ? object->access : GROUPS_COMPAT_DEFAULT,
                                  q->from.category, is_owner));
    if (id_is_set(&object->owner) && id_is_set(&surroundings->zone) &&
        !id_equal(&object->owner, &surroundings->zone))
        return answer(q, REASON_FOREIGN_OBJECT, BITS_ALL);
    if (is_owner && q->from.category == CATEGORY_FRIEND_ZONE)
        return answer(q, REASON_SAME_APP, BITS_ALL);
    return answer(q, REASON_DEFAULT, 0);
}

Decision decide(const Decider *decider, const Question *question)
{
    const Question *q = question;
    Str path = path_without_query(q->path);
    if (path_has_dots(path))
        return answer(q, REASON_BAD_PATH, 0);

    const Object *object = NULL;
    if (id_is_set(&q->object) && !(object = find_object(decider, q)))
        return answer(q, REASON_UNKNOWN_OBJECT, 0);

    bool is_owner = id_equal(&q->from.app, &q->app);
    if (caller_is_always_allowed(&q->from, &q->app))
        return answer(q, is_owner ? REASON_OWNER : REASON_SYSTEM, BITS_ALL);

    Match match = path.data ? index_find(decider->paths, &q->app, path, &q->from) : (Match){0};
    if (match.rule)
        return answer_by_rule(q, REASON_PATH, match, is_owner);
    return object ? decide_object(decider, q, object, is_owner) : answer(q, REASON_DEFAULT, 0);
}
