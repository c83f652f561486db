/* Where the sides answer a question differently, the earlier of its two deciding rules must have
 * changed. The same two decide on that rule's own path, for a caller that meets their conditions
 * and no others. So it is enough to ask that one caller, in each category, for each changed rule
 * alone and paired with each rule behind it that adds a condition. */
#include "acl/decide/compare.h"

#include <stdlib.h>

#include "acl/model/path.h"

typedef struct {
    const Decider *decider;
    RuleRefs conditional; /* the path rules that name a zone or an app, by path and dec_id */
} Side;

typedef struct {
    const RuleRefs *new_rules;
    Opening *openings;
    Side old_side, new_side;
    Id stranger;       /* an app that no rule names */
    Change gain, loss; /* of the rule at hand */
} Comparer;

static int compare_by_path_and_dec(const void *left, const void *right)
{
    const Rule *a = *(const Rule *const *)left, *b = *(const Rule *const *)right;
    int order = id_compare(&a->app, &b->app);
    if (!order)
        order = COMPARE(b->subject.size, a->subject.size);
    if (!order)
        order = str_compare(a->subject, b->subject);
    return order ? order : id_compare(&a->dec_id, &b->dec_id);
}

static Status prepare_side(Arena *arena, const RuleRefs *rules, Side *side, Diagnostics *diags)
{
    VEC_EACH (rule, rules)
        if ((*rule)->topic == TOPIC_PATH &&
            (id_is_set(&(*rule)->zone) || id_is_set(&(*rule)->dec_id)))
            TRY(VEC_PUSH(arena, &side->conditional, *rule));
    VEC_SORT(&side->conditional, compare_by_path_and_dec);
    return decider_build(arena, rules, (Surroundings){0}, &side->decider, diags);
}

/* `anonymous` if no rule names it, else the id after the greatest that any does. */
static Id find_stranger(const RuleRefs *const sides[2])
{
    Id greatest = ID_SYSTEM;
    bool anonymous_named = false;
    for (size_t side = 0; side < 2; side++) {
        VEC_EACH (rule, sides[side]) {
            const Id *named[] = {&(*rule)->app, &(*rule)->dec_id};
            for (size_t i = 0; i < COUNT_OF(named); i++) {
                anonymous_named |= id_equal(named[i], &ID_ANONYMOUS);
                greatest = id_compare(named[i], &greatest) > 0 ? *named[i] : greatest;
            }
        }
    }
    for (size_t i = ID_SIZE; i-- && ++greatest.bytes[i] == 0;)
        continue;
    return anonymous_named ? greatest : ID_ANONYMOUS;
}

static int compare_with_ref(const void *rule, const void *ref)
{
    return rule_compare(rule, *(const Rule *const *)ref);
}

static Opening *opening_of(const Comparer *c, const Rule *new_rule)
{
    const Rule **found = bsearch(new_rule, c->new_rules->items, c->new_rules->count,
                                 sizeof(const Rule *), compare_with_ref);
    return &c->openings[found - c->new_rules->items];
}

static void record(Change *change, Question question, Bits bits, const Rule *old_decider,
                   const Rule *new_decider)
{
    if (!bits)
        return;
    if (!change->reach) {
        question.wanted = 1U << (31 - __builtin_clz(bits));
        change->witness = question;
        change->old_decider = old_decider;
        change->new_decider = new_decider;
    }
    change->reach |=
        bits << reach_shift(question.from.category, id_equal(&question.from.app, &question.app));
}

static void ask_each_category(Comparer *c, Question question)
{
    for (Category category = CATEGORY_OTHER_ZONE; category != CATEGORY_NONE; category--) {
        question.from.category = category;
        Decision before = decide(c->old_side.decider, &question),
                 after = decide(c->new_side.decider, &question);
        bool is_cause = (before.rule && before.rule == c->gain.before) ||
                        (after.rule && after.rule == c->gain.after);
        const Rule *changed = change_rule(&c->gain),
                   *other = changed == after.rule ? before.rule : after.rule;
        if (!is_cause || (other && rule_compare(other, changed) < 0))
            continue;
        Bits gained = after.held & ~before.held;
        record(&c->gain, question, gained, before.rule, after.rule);
        record(&c->loss, question, before.held & ~after.held, before.rule, after.rule);
        if (gained && after.rule) {
            Opening *opening = opening_of(c, after.rule);
            *opening = (Opening){true, opening->overridden ? opening->overridden : before.rule};
        }
    }
}

/* Asks as the callers that meet the conditions of both rules and no others, if there are any. */
static void ask_pair(Comparer *c, const Rule *a, const Rule *b)
{
    Question question = {
        .app = a->app, .path = a->subject, .from.zone = id_is_set(&a->zone) ? a->zone : b->zone};
    if (id_is_set(&b->zone) && !id_equal(&b->zone, &question.from.zone)) {
        bool b_is_device = id_is_kind(&b->zone, ID_DEVICE);
        if (!b_is_device && !id_is_kind(&a->zone, ID_DEVICE))
            return;
        question.from.zone = b_is_device ? a->zone : b->zone;
        question.from.device = b_is_device ? b->zone : a->zone;
    }
    question.from.app = id_is_set(&a->dec_id) ? a->dec_id : b->dec_id;
    if (!id_is_set(&question.from.app)) {
        question.from.app = c->stranger;
        ask_each_category(c, question);
        question.from.app = a->app;
    }
    ask_each_category(c, question);
}

/* Whether the pair could show anything that is not known yet. `behind` is a specified rule. */
static bool is_worth_asking(const Comparer *c, const Rule *changed, const Rule *behind)
{
    const Id *dec_id = id_is_set(&changed->dec_id) ? &changed->dec_id : &behind->dec_id;
    Reach more = 0, less = 0;
    for (int is_owner = 0; is_owner < 2; is_owner++) {
        if (id_is_set(dec_id) && id_equal(dec_id, &changed->app) != is_owner)
            continue;
        for (Category category = is_owner ? CATEGORY_FRIEND_ZONE : CATEGORY_CURRENT_DEVICE;
             category < CATEGORY_COUNT; category++) {
            if ((changed->category && category > changed->category) ||
                (behind->category && category > behind->category))
                break;
            Bits own = access_gives(changed->kind, changed->access, category, is_owner);
            more |= (own & ~behind->access) << reach_shift(category, is_owner);
            less |= (behind->access & ~own) << reach_shift(category, is_owner);
        }
    }
    bool added = c->gain.after != NULL;
    Reach gain = added ? more : less, loss = added ? less : more;
    return gain & ~c->gain.reach || loss & ~c->loss.reach ||
           (gain && !opening_of(c, added ? changed : behind)->overridden);
}

/* Pairs `changed` with the rules on the path of `key`: those with its dec_id, or all of them. */
static void ask_pairs_on_path(Comparer *c, const Rule *changed, const RuleRefs *others,
                              const Rule *key)
{
    size_t first = array_lower_bound(&key, others->items, others->count, sizeof(const Rule *),
                                     compare_by_path_and_dec);
    for (size_t i = first; i < others->count; i++) {
        const Rule *other = others->items[i];
        if (!id_equal(&other->app, &key->app) || !str_equal(other->subject, key->subject) ||
            (id_is_set(&changed->dec_id) && !id_equal(&other->dec_id, &key->dec_id)))
            return;
        if (is_worth_asking(c, changed, other))
            ask_pair(c, changed, other);
    }
}

static void examine(Comparer *c, const Rule *before, const Rule *after)
{
    c->gain = c->loss = (Change){.before = before, .after = after};
    const Rule *changed = change_rule(&c->gain);
    ask_pair(c, changed, changed);
    if (before && after)
        return;
    const RuleRefs *others = after ? &c->old_side.conditional : &c->new_side.conditional;
    Rule key = *changed;
    do {
        key.dec_id = (Id){{0}};
        ask_pairs_on_path(c, changed, others, &key);
        key.dec_id = changed->dec_id;
        if (id_is_set(&key.dec_id))
            ask_pairs_on_path(c, changed, others, &key);
    } while (others->count && path_ascend(&key.subject));
}

Status rules_compare(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                     Comparison *comparison, Diagnostics *diags)
{
    *comparison = (Comparison){.openings = NEW_ARRAY(arena, Opening, new_rules->count)};
    NEED(comparison->openings);
    SCOPED(Arena) scratch = {0};
    Comparer c = {.new_rules = new_rules, .openings = comparison->openings};
    for (RulePairs pairs = {.old_rules = old_rules, .new_rules = new_rules};
         rule_pairs_next(&pairs);) {
        const Rule *either = pairs.after ? pairs.after : pairs.before;
        if (either->topic != TOPIC_PATH ||
            (pairs.before && pairs.after && pairs.before->access == pairs.after->access))
            continue;
        if (!c.new_side.decider) {
            c.stranger = find_stranger((const RuleRefs *[]){old_rules, new_rules});
            TRY(prepare_side(&scratch, old_rules, &c.old_side, diags));
            TRY(prepare_side(&scratch, new_rules, &c.new_side, diags));
        }
        examine(&c, pairs.before, pairs.after);
        if (c.gain.reach)
            TRY(VEC_PUSH(arena, &comparison->widened, c.gain));
        if (c.loss.reach)
            TRY(VEC_PUSH(arena, &comparison->narrowed, c.loss));
    }
    return STATUS_OK;
}

Reach groups_reach(GroupBits groups)
{
    Reach reach = 0;
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++) {
        reach |= groups_give(groups, category, false) << reach_shift(category, false);
        if (category > CATEGORY_CURRENT_ZONE)
            reach |= groups_give(groups, category, true) << reach_shift(category, true);
    }
    return reach;
}
