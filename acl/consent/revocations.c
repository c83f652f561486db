#include "acl/consent/revocations.h"

#include "acl/model/path.h"

static int compare_paths(const void *left, const void *right)
{
    return rule_compare_paths(*(const Rule *const *)left, *(const Rule *const *)right);
}

Status revocations_index(Arena *arena, Revocations *revocations)
{
    TRY(rules_refer(arena, &revocations->keys, &revocations->by_path));
    VEC_SORT(&revocations->by_path, compare_paths);
    return STATUS_OK;
}

/* The revocation on the key's path, or else one below it, or NULL. */
static const Rule *first_within(const Revocations *revocations, const Rule *key)
{
    const RuleRefs *all = &revocations->by_path;
    size_t at =
        array_lower_bound(&key, all->items, all->count, sizeof(const Rule *), compare_paths);
    return at < all->count && id_equal(&all->items[at]->app, &key->app) &&
                   str_starts(all->items[at]->subject, key->subject)
               ? all->items[at]
               : NULL;
}

bool revocations_touch(const Revocations *revocations, const Rule *rule)
{
    if (!revocations->keys.count || rule->topic != TOPIC_PATH)
        return false;
    if (!rule->access)
        return rules_find(&revocations->keys, rule) != NULL;
    if (first_within(revocations, rule))
        return true;
    for (Rule key = *rule; path_ascend(&key.subject);) {
        const Rule *found = first_within(revocations, &key);
        if (found && found->subject.size == key.subject.size)
            return true;
    }
    return false;
}
