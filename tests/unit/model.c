#include "unit/model.h"

#include "acl/selector/match.h"

/* Set before unset, then by bytes. */
static int order_of_ids(const Id *a, const Id *b)
{
    if (id_is_set(a) != id_is_set(b))
        return id_is_set(a) ? -1 : 1;
    return memcmp(a, b, sizeof *a);
}

static bool comes_before(const Rule *a, const Rule *b)
{
    const int steps[] = {
        a->topic == TOPIC_PATH ? (int)b->subject.size - (int)a->subject.size : 0,
        strcmp(a->subject.data, b->subject.data),
        (int)a->kind - (int)b->kind,
        (int)a->category - (int)b->category,
        order_of_ids(&a->zone, &b->zone),
        order_of_ids(&a->dec_id, &b->dec_id),
        (int)a->origin - (int)b->origin,
    };
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (steps[i])
            return steps[i] < 0;
    return false;
}

static bool applies(const Rule *rule, const Caller *from)
{
    if (rule->category && from->category > rule->category)
        return false;
    if (id_is_set(&rule->zone) && !id_equal(&rule->zone, &from->zone) &&
        !id_equal(&rule->zone, &from->device))
        return false;
    return !id_is_set(&rule->dec_id) || id_equal(&rule->dec_id, &from->app);
}

static bool groups_allow(uint32_t groups, const Question *q)
{
    uint32_t zone = groups >> 3 * (q->from.category - CATEGORY_CURRENT_DEVICE);
    uint32_t app = groups >> (id_equal(&q->from.app, &q->app) ? 12 : 15);
    return (zone & q->wanted) == q->wanted && (app & q->wanted) == q->wanted;
}

static Decision by_rule(const Rule *rule, Reason reason, const Question *q)
{
    if (rule->kind == KIND_HANDLER)
        return (Decision){.reason = REASON_HANDLER, .rule = rule};
    bool allow = rule->kind == KIND_GROUP ? groups_allow(rule->access, q)
                                          : (rule->access & q->wanted) == q->wanted;
    return (Decision){.allow = allow, .reason = reason, .rule = rule};
}

static bool matches(const Rule *rule, const Object *object)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    const Selector *selector;
    return selector_parse(&arena, rule->subject, &selector, NULL, &diags) == STATUS_OK &&
           selector_matches(selector, object);
}

/* The first rule that applies: on the path if there is one, else on the object. */
static const Rule *first_rule(const Rules *rules, const Question *q, const char *path,
                              const Object *object)
{
    const Rule *first = NULL;
    VEC_EACH (rule, rules) {
        if (rule->state != STATE_ACTIVE || !id_equal(&rule->app, &q->app) ||
            !applies(rule, &q->from))
            continue;
        bool covers = path ? rule->topic == TOPIC_PATH &&
                                 !strncmp(path, rule->subject.data, rule->subject.size)
                           : rule->topic == TOPIC_SELECTOR && matches(rule, object);
        if (covers && (!first || comes_before(rule, first)))
            first = rule;
    }
    return first;
}

static void normalise(Str given, char *path)
{
    size_t end = given.size, size = 0;
    for (size_t i = 0; i < given.size; i++)
        end = given.data[i] == '?' ? i : end;
    path[size++] = '/';
    for (size_t i = 0; i <= end; i++)
        if ((i < end && given.data[i] != '/') || path[size - 1] != '/')
            path[size++] = (char)(i < end ? given.data[i] : '/');
    path[size] = '\0';
}

Decision model_decide(const Rules *rules, Surroundings around, const Question *question)
{
    const Question *q = question;
    char path[512];
    normalise(q->path, path);
    if (strstr(path, "/./") || strstr(path, "/../"))
        return (Decision){.reason = REASON_BAD_PATH};

    const Object *object = NULL;
    VEC_EACH (candidate, &around.objects)
        if (id_equal(&candidate->id, &q->object) && id_equal(&candidate->app, &q->app))
            object = candidate;
    if (id_is_set(&q->object) && !object)
        return (Decision){.reason = REASON_UNKNOWN_OBJECT};

    bool itself = id_equal(&q->from.app, &q->app), near = q->from.category <= CATEGORY_CURRENT_ZONE;
    if (near && itself)
        return (Decision){.allow = true, .reason = REASON_OWNER};
    if (near && id_equal(&q->from.app, &ID_SYSTEM))
        return (Decision){.allow = true, .reason = REASON_SYSTEM};

    const Rule *rule = q->path.data ? first_rule(rules, q, path, NULL) : NULL;
    if (rule)
        return by_rule(rule, REASON_PATH, q);
    if (!object)
        return (Decision){.reason = REASON_DEFAULT};

    if ((rule = first_rule(rules, q, NULL, object)))
        return by_rule(rule, REASON_SELECTOR, q);
    if (object->has_access || around.compat)
        return (Decision){.allow = groups_allow(object->has_access ? object->access : 258559, q),
                          .reason = REASON_OBJECT};
    if (id_is_set(&object->owner) && id_is_set(&around.zone) &&
        !id_equal(&object->owner, &around.zone))
        return (Decision){.allow = true, .reason = REASON_FOREIGN_OBJECT};
    if (itself && q->from.category == CATEGORY_FRIEND_ZONE)
        return (Decision){.allow = true, .reason = REASON_SAME_APP};
    return (Decision){.reason = REASON_DEFAULT};
}
