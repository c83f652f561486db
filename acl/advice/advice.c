#include "acl/advice/advice.h"

#include "acl/model/path.h"

const char *const NEXT_NAMES[NEXT_COUNT] = {
    [NEXT_NONE] = "none",       [NEXT_SYNC] = "sync",   [NEXT_APPROVE] = "approve",
    [NEXT_REQUEST] = "request", [NEXT_GRANT] = "grant",
};

Status rules_find_inactive(Arena *arena, const Rules *rules, RuleRefs *inactive)
{
    VEC_EACH (rule, rules)
        if (rule->state != STATE_ACTIVE && rule->topic == TOPIC_PATH)
            TRY(VEC_PUSH(arena, inactive, rule));
    return STATUS_OK;
}

/* Whether this inactive rule, once approved, would decide the call and allow it. It may be the
 * pending part of the very request that decides now. */
static bool would_allow(const Rule *rule, const Question *q, Str path, const Decision *decision)
{
    if (!id_equal(&rule->app, &q->app) || !str_starts(path, rule->subject) ||
        !rule_applies(rule, &q->from))
        return false;
    Bits given =
        access_gives(rule->kind, rule->access, q->from.category, id_equal(&q->app, &q->from.app));
    return (given & q->wanted) == q->wanted &&
           (!decision->rule || decision->rule->topic != TOPIC_PATH ||
            rule_compare_with_precedence(rule, decision->rule) <= 0);
}

/* Makes the narrowest rule that would allow the call. It keeps what the caller has now, and takes
 * the conditions of the rule that denied it if it could not otherwise come before that one. */
static void draft_rule(const Question *q, Str path, Advice *advice)
{
    const Rule *denier = advice->decision.rule;
    Rule *rule = &advice->rule;
    bool is_in_zone = category_is_in_zone(q->from.category);
    *rule = (Rule){.app = q->app,
                   .subject = path,
                   .category = q->from.category,
                   .zone = is_in_zone ? (Id){{0}} : q->from.zone,
                   .dec_id = q->from.app,
                   .access = advice->decision.held | q->wanted};
    if (denier && denier->topic == TOPIC_PATH && rule_compare(denier, rule) < 0) {
        rule->category = denier->category;
        rule->zone = denier->zone;
    }
    /* A request would have no effect if a rule of the paths' owner has the same key. */
    bool is_blocked = denier && !rule_compare(denier, rule) &&
                      (denier->origin == ORIGIN_RUNTIME || denier->origin == ORIGIN_GRANT);
    bool can_ask = is_in_zone && !is_blocked && !id_equal(&q->from.app, &ID_ANONYMOUS);
    rule->origin = can_ask ? ORIGIN_REQUEST : ORIGIN_GRANT;
    rule->declarer = can_ask ? q->from.app : q->app;
    advice->next = can_ask ? NEXT_REQUEST : NEXT_GRANT;
}

Status advise(Arena *arena, const Decider *decider, const RuleRefs *inactive,
              const Question *question, Advice *advice)
{
    *advice = (Advice){.decision = decide(decider, question)};
    const Decision *decision = &advice->decision;
    if (decision->allow)
        advice->next = NEXT_SYNC;
    if (decision->allow || !question->path.data || decision->reason == REASON_BAD_PATH ||
        decision->reason == REASON_UNKNOWN_OBJECT)
        return STATUS_OK;
    SCOPED(Buf) normal = {0};
    path_normalise(&normal, path_without_query(question->path));
    TRY(buf_status(&normal));
    Str path = buf_str(&normal);
    VEC_EACH (rule, inactive) {
        /* It is better to approve a pending rule than one that someone has revoked. */
        bool is_better = !advice->next ||
                         ((*rule)->state == STATE_PENDING && advice->rule.state == STATE_REVOKED);
        if (is_better && would_allow(*rule, question, path, decision))
            *advice = (Advice){*decision, NEXT_APPROVE, **rule};
    }
    if (advice->next || !path_is_nameable(path))
        return STATUS_OK;
    TRY(arena_keep(arena, &path));
    draft_rule(question, path, advice);
    return STATUS_OK;
}
