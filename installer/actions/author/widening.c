/* The list of widened rules does not say all that widens. A new grant on /a opens more if no denial
 * on /a/secret comes with it, and a removed denial opens whatever the rules behind it give. So the
 * digest is of three kinds of fact:
 *
 * - each widened rule, with what each kind of caller gains by it;
 * - each new rule that comes before one of those, on its path or below, and so cuts a piece out;
 * - each new rule on the path of a removed one or above, with its access.
 *
 * Each fact is hashed alone. The digest is of those hashes, sorted and without repeats. */
#include "installer/actions/author/widening.h"

#include "acl/model/path.h"
#include "installer/system/digest.h"

typedef enum { FACT_GAIN, FACT_IN_FRONT, FACT_BEHIND } FactKind;

typedef struct {
    Arena *arena;
    const Diff *diff;
    const RulesDiff *rules;
    VEC(Digest) hashes;
} Facts;

static void hash_id(Hasher *hasher, const Facts *facts, const Id *id)
{
    hasher_add_text(hasher, id_equal(id, &facts->diff->id) ? "self" : id_text(id).text);
}

static Status add_fact(Facts *facts, FactKind kind, const Rule *rule, uint32_t bits)
{
    Hasher common;
    hasher_begin(&common);
    hasher_add_text(
        &common,
        fixed_text("%d %s %d %u", kind, KIND_NAMES[rule->kind], rule->category, bits).text);
    hasher_add_text(&common, rule->subject.data);
    hash_id(&common, facts, &rule->app);
    hash_id(&common, facts, &rule->dec_id);
    hash_id(&common, facts, &rule->zone);

    const Strings *targets = &facts->rules->targets;
    if (targets->count == facts->diff->target_count)
        return VEC_PUSH(facts->arena, &facts->hashes, hasher_finish(&common));
    VEC_EACH (target, targets) {
        Hasher hasher = common;
        hasher_add_text(&hasher, *target == facts->diff->unnamed_target ? "default" : *target);
        TRY(VEC_PUSH(facts->arena, &facts->hashes, hasher_finish(&hasher)));
    }
    return STATUS_OK;
}

static int compare_paths(const Rule *a, const Rule *b)
{
    return rule_compare(&(Rule){.app = a->app, .topic = a->topic, .subject = a->subject},
                        &(Rule){.app = b->app, .topic = b->topic, .subject = b->subject});
}

/* For array_lower_bound, to find the first change that is past the key's path. */
static int compare_past_path(const void *change, const void *key)
{
    return compare_paths(change_rule(change), key) <= 0 ? -1 : 1;
}

static bool is_in_front(const Changes *widened, const Rule *rule)
{
    Rule key = *rule;
    do {
        size_t past = array_lower_bound(&key, widened->items, widened->count, sizeof(Change),
                                        compare_past_path);
        const Rule *last = past ? change_rule(&widened->items[past - 1]) : NULL;
        if (last && !compare_paths(last, &key) && rule_compare(rule, last) < 0)
            return true;
    } while (path_ascend(&key.subject));
    return false;
}

static int compare_ref_with_path(const void *ref, const void *key)
{
    return compare_paths(*(const Rule *const *)ref, key);
}

/* `added` has a flag for each of the new rules. */
static Status add_rules_behind(Facts *facts, const Rule *removed, bool *added)
{
    const RuleRefs *rules = &facts->rules->rules[DIFF_NEW];
    Rule key = *removed;
    do {
        size_t at = array_lower_bound(&key, (const void *)rules->items, rules->count,
                                      sizeof(const Rule *), compare_ref_with_path);
        for (; at < rules->count && !added[at] && !compare_paths(rules->items[at], &key); at++) {
            added[at] = true;
            TRY(add_fact(facts, FACT_BEHIND, rules->items[at], rules->items[at]->access));
        }
    } while (path_ascend(&key.subject));
    return STATUS_OK;
}

static Status add_facts(Facts *facts)
{
    const Changes *widened = &facts->rules->comparison.widened;
    const RuleRefs *rules = &facts->rules->rules[DIFF_NEW];
    bool *added = NEW_ARRAY(facts->arena, bool, rules->count);
    NEED(added);
    VEC_EACH (change, widened) {
        TRY(add_fact(facts, FACT_GAIN, change_rule(change), change->reach));
        if (!change->after)
            TRY(add_rules_behind(facts, change->before, added));
    }
    VEC_EACH (rule, rules)
        if (rule_guards_path(*rule) && is_in_front(widened, *rule))
            TRY(add_fact(facts, FACT_IN_FRONT, *rule, 0));
    return STATUS_OK;
}

Status widening_digest(const Diff *diff, WideningDigest *digest)
{
    SCOPED(Arena) arena = {0};
    Facts facts = {&arena, .diff = diff};
    VEC_EACH (rules, &diff->rules) {
        facts.rules = rules;
        if (rules->comparison.widened.count)
            TRY(add_facts(&facts));
    }
    *digest = (WideningDigest){""};
    if (!facts.hashes.count)
        return STATUS_OK;
    VEC_SORT(&facts.hashes, digest_compare);
    Hasher hasher;
    hasher_begin(&hasher);
    VEC_EACH (hash, &facts.hashes)
        if (hash == facts.hashes.items || !digest_equal(hash - 1, hash))
            hasher_add(&hasher, (Str){(const char *)hash, sizeof *hash});
    Digest all = hasher_finish(&hasher);
    memcpy(digest->text, digest_text(&all).text, sizeof digest->text - 1);
    return STATUS_OK;
}
