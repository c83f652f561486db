/* Seeded comparisons of the fast code with the reference model, in a small crowded world. */
#include <stdio.h>

#include "acl/consent/step.h"
#include "unit/model.h"
#include "unit/unit.h"

static const char LONG_PATH[] = "/a/a-segment-that-is-longer-than-thirty-two-bytes/";
static const char ITS_TWIN[] = "/a/a-segment-that-is-longer-than-thirty-two-bytez/";

static const char *const PATHS[] = {"/", "/a/", "/ab/", "/a/b/", "/a/b/c/", LONG_PATH};
static const char *const ASKED[] = {"",      "a",     "/a/b",     "//a//b/c/d",
                                    "/ab?x", "/a?/b", "/a/b?c?d", "/a/../b",
                                    "/a/.b", "/b",    LONG_PATH,  ITS_TWIN};
static const char *const SELECTORS[] = {"*", "obj_type == 1", "obj_type > 0",
                                        "object.owner == $none"};

/* The last of each is named by no rule. */
static const Id APPS[] = {{{0x84, 1}}, {{0x84, 2}}, {{0x84, 3}}, {{0x84, 4}}};
static const Id ZONES[] = {{{0}}, {{0x48, 1}}, {{0x48, 2}}, {{0x44, 1}}, {{0x44, 2}}};
static const Id DEVICES[] = {{{0}}, {{0x44, 1}}, {{0x44, 2}}};

static uint64_t state;

static uint32_t below(size_t count)
{
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((state >> 33) % count);
}

#define ONE_OF(array) (array)[below(COUNT_OF(array))]

static Id some_caller(size_t apps)
{
    return below(8) ? APPS[below(apps)] : ID_SYSTEM;
}

static Rule some_path_rule(void)
{
    Rule rule = {.app = APPS[below(4) == 0], .subject = str_of(ONE_OF(PATHS))};
    rule.dec_id = below(2) ? some_caller(3) : (Id){{0}};
    rule.zone = below(3) ? (Id){{0}} : ONE_OF(ZONES);
    rule.category = below(2) ? CATEGORY_NONE : (Category)below(CATEGORY_COUNT);
    rule.kind = rule_has_condition(&rule) ? KIND_SPECIFIED : KIND_GROUP;
    rule.access = below(rule.kind == KIND_GROUP ? GROUPS_ALL + 1 : BITS_ALL + 1);
    return rule;
}

static void add_if_new(Arena *arena, Rules *rules, Rule rule)
{
    VEC_EACH (other, rules)
        if (!rule_compare(other, &rule) && other->origin == rule.origin)
            return;
    MUST(VEC_PUSH(arena, rules, rule));
}

static RuleRefs in_force(Arena *arena, const Rules *rules)
{
    RuleRefs refs = {0};
    MUST(rules_refer(arena, rules, &refs));
    rules_keep_in_force(&refs);
    return refs;
}

static Surroundings some_surroundings(Arena *arena)
{
    Surroundings around = {.zone = ZONES[below(2)], .compat = below(4) == 0};
    for (uint8_t i = 1; i <= 4; i++) {
        Object object = {.id = {{0x60, i}},
                         .app = APPS[below(4) == 0],
                         .has_access = below(3) == 0,
                         .access = below(GROUPS_ALL + 1),
                         .has_type = true,
                         .type = (uint16_t)below(3),
                         .owner = ZONES[below(3)]};
        MUST(VEC_PUSH(arena, &around.objects, object));
    }
    return around;
}

static Rules some_rules_of_every_sort(Arena *arena)
{
    Rules rules = {0};
    for (size_t count = below(40); count--;) {
        Rule rule = some_path_rule();
        rule.origin = (Origin)below(ORIGIN_COUNT);
        rule.state = below(5) ? STATE_ACTIVE : (State)below(STATE_COUNT);
        if (rule.kind == KIND_GROUP && !below(4))
            rule.kind = KIND_HANDLER;
        if (!below(8)) {
            rule.topic = TOPIC_SELECTOR;
            rule.subject = str_of(ONE_OF(SELECTORS));
        }
        add_if_new(arena, &rules, rule);
    }
    return rules;
}

TEST(the_index_agrees_with_the_reference_model)
{
    size_t seen[REASON_COUNT] = {0};
    for (unsigned seed = 1; seed <= 1000; seed++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        char about[32];
        snprintf(about, sizeof about, "seed %u", seed);
        state = seed;
        Rules rules = some_rules_of_every_sort(&arena);
        Surroundings around = some_surroundings(&arena);
        RuleRefs refs = in_force(&arena, &rules);
        const Decider *decider;
        MUST(decider_build(&arena, &refs, around, &decider, &diags));
        for (int i = 0; i < 200; i++) {
            Question q = {
                .app = APPS[below(4) == 0],
                .wanted = 1 + below(BITS_ALL),
                .from = {some_caller(4), (Category)(1 + below(4)), ONE_OF(ZONES), ONE_OF(DEVICES)}};
            q.object = below(3) ? (Id){{0}} : (Id){{0x60, (uint8_t)(1 + below(5))}};
            q.path = id_is_set(&q.object) && below(2) ? (Str){0} : str_of(ONE_OF(ASKED));
            Decision fast = decide(decider, &q), slow = model_decide(&rules, around, &q);
            CHECK_CASE(fast.allow == slow.allow && fast.reason == slow.reason &&
                           fast.rule == slow.rule,
                       about);
            seen[fast.reason]++;
        }
    }
    for (Reason reason = 0; reason < REASON_COUNT; reason++)
        CHECK_CASE(seen[reason] > 0, REASON_NAMES[reason]);
}

static bool allows(const Rules *rules, const Question *question)
{
    return model_decide(rules, (Surroundings){0}, question).allow;
}

static uint32_t digit(size_t *number, size_t base)
{
    size_t last = *number % base;
    *number /= base;
    return (uint32_t)last;
}

/* Whether some change accounts for this caller's gain or loss. */
static bool is_reported(const Changes *changes, const Question *q)
{
    VEC_EACH (change, changes)
        if (id_equal(&change_rule(change)->app, &q->app) &&
            str_starts(q->path, change_rule(change)->subject) &&
            reach_get(change->reach, q->from.category, id_equal(&q->from.app, &q->app)) & q->wanted)
            return true;
    return false;
}

static void check_every_question(const Rules *old_rules, const Rules *new_rules,
                                 const Comparison *found, const char *about)
{
    for (size_t number = 0;; number++) {
        size_t rest = number;
        Question q = {.app = APPS[digit(&rest, 2)]};
        q.path = str_of(PATHS[digit(&rest, COUNT_OF(PATHS))]);
        q.wanted = 1U << digit(&rest, 3);
        uint32_t caller = digit(&rest, COUNT_OF(APPS) + 1);
        q.from.app = caller < COUNT_OF(APPS) ? APPS[caller] : ID_SYSTEM;
        q.from.category = (Category)(1 + digit(&rest, 4));
        q.from.zone = ZONES[digit(&rest, COUNT_OF(ZONES))];
        q.from.device = DEVICES[digit(&rest, COUNT_OF(DEVICES))];
        if (rest)
            return;
        bool before = allows(old_rules, &q), after = allows(new_rules, &q);
        if (before != after)
            CHECK_CASE(is_reported(after ? &found->widened : &found->narrowed, &q), about);
    }
}

TEST(comparison_equals_brute_force_and_every_witness_is_true)
{
    size_t outcomes[2][2] = {0};
    for (unsigned seed = 1; seed <= 600; seed++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        char about[32];
        snprintf(about, sizeof about, "seed %u", seed);
        state = seed;
        Rules old_rules = {0}, new_rules = {0};
        for (size_t count = below(14); count--;)
            add_if_new(&arena, &old_rules, some_path_rule());
        VEC_EACH (rule, &old_rules) {
            Rule kept = *rule;
            kept.access ^= below(12) ? 0 : 1U << below(3);
            if (below(10))
                add_if_new(&arena, &new_rules, kept);
        }
        for (size_t count = below(3); count--;)
            add_if_new(&arena, &new_rules, some_path_rule());

        RuleRefs before = in_force(&arena, &old_rules), after = in_force(&arena, &new_rules);
        Comparison found;
        MUST(rules_compare(&arena, &before, &after, NULL, &found, &diags));
        VEC_EACH (change, &found.widened)
            CHECK_CASE(!allows(&old_rules, &change->witness) &&
                           allows(&new_rules, &change->witness),
                       about);
        VEC_EACH (change, &found.narrowed)
            CHECK_CASE(allows(&old_rules, &change->witness) &&
                           !allows(&new_rules, &change->witness),
                       about);
        check_every_question(&old_rules, &new_rules, &found, about);
        outcomes[found.widened.count > 0][found.narrowed.count > 0]++;
    }
    CHECK(outcomes[0][0] && outcomes[0][1] && outcomes[1][0] && outcomes[1][1]);
}

/* The denial that the gate's own search finds for one of the rules, once that is approved. */
static const Rule *denial_found_by_gate(Arena *arena, const Rules *rules, const Rule *request)
{
    Steps steps = {0};
    Rule approved = rule_in_state(request, STATE_ACTIVE);
    VEC_EACH (rule, rules)
        MUST(VEC_PUSH(arena, &steps, (Step){.edit.after = rule == request ? &approved : rule}));
    steps_sort(&steps);
    const Rule **denials = NEW_ARRAY(arena, const Rule *, steps.count);
    MUST(overrides_find(&steps, SIDE_AFTER, denials, UNREPORTED));
    return denials[steps_find(&steps, request) - steps.items];
}

TEST(a_pending_request_is_found_to_override_a_denial_just_if_it_would_once_approved)
{
    size_t seen[2] = {0};
    for (unsigned seed = 1; seed <= 1000; seed++) {
        SCOPED(Arena) arena = {0};
        char about[32];
        snprintf(about, sizeof about, "seed %u", seed);
        state = seed;
        Rules rules = {0};
        for (size_t count = below(30); count--;) {
            Rule rule = some_path_rule();
            rule.app = APPS[0];
            rule.origin = (Origin)below(ORIGIN_COUNT);
            if (rule.origin == ORIGIN_REQUEST) {
                rule.dec_id = APPS[1 + below(2)];
                rule.kind = KIND_SPECIFIED;
                rule.access &= BITS_ALL;
                rule.state = below(3) ? STATE_PENDING : STATE_ACTIVE;
            }
            add_if_new(&arena, &rules, rule);
        }
        Comparer *search;
        MUST(override_search_new(&arena, &rules, &search, UNREPORTED));
        VEC_EACH (rule, &rules) {
            const Rule *denial;
            if (rule->state != STATE_PENDING)
                continue;
            MUST(override_if_approved(search, rule, &denial));
            CHECK_CASE(!denial == !denial_found_by_gate(&arena, &rules, rule), about);
            seen[denial != NULL]++;
        }
    }
    CHECK(seen[false] > 300 && seen[true] > 300);
}
