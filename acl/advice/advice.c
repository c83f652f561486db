#include "acl/advice/advice.h"

#include "acl/model/path.h"

const char *const NEXT_NAMES[NEXT_COUNT] = {"none", "sync", "approve", "request", "grant"};

Status rules_find_dormant(Arena *arena, const Rules *rules, RuleRefs *dormant)
{
    VEC_EACH (rule, rules)
        if (rule->state != STATE_ACTIVE && rule->topic == TOPIC_PATH)
            TRY(VEC_PUSH(arena, dormant, rule));
    return STATUS_OK;
}

static bool would_allow(const Rule *rule, const Question *q, Str path, const Decision *decision)
{
    if (!id_equal(&rule->app, &q->app) || !str_starts(path, rule->subject) ||
        !rule_applies(rule, &q->from))
        return false;
    Bits given =
        access_gives(rule->kind, rule->access, q->from.category, id_equal(&q->app, &q->from.app));
    return (given & q->wanted) == q->wanted &&
           (!decision->rule || decision->rule->topic != TOPIC_PATH ||
            rule_compare_with_precedence(rule, decision->rule) < 0);
}

static void draft_rule(const Question *q, Str path, Advice *advice)
{
    const Rule *rival = advice->decision.rule;
    Rule *rule = &advice->rule;
    bool is_near = q->from.category <= CATEGORY_CURRENT_ZONE;
    *rule = (Rule){.app = q->app,
                   .subject = path,
                   .category = q->from.category,
                   .zone = is_near ? (Id){{0}} : q->from.zone,
                   .dec_id = q->from.app,
                   .access = advice->decision.held | q->wanted};
    if (rival && rival->topic == TOPIC_PATH && rule_compare(rival, rule) < 0) {
        rule->category = rival->category;
        rule->zone = rival->zone;
    }
    /* A request never takes the place of the owner's rule with its key. */
    bool is_blocked = rival && rival->origin < ORIGIN_REQUEST && !rule_compare(rival, rule);
    bool can_ask = is_near && !is_blocked && !id_equal(&q->from.app, &ID_ANONYMOUS);
    rule->origin = can_ask ? ORIGIN_REQUEST : ORIGIN_GRANT;
    rule->declarer = can_ask ? q->from.app : q->app;
    advice->next = can_ask ? NEXT_REQUEST : NEXT_GRANT;
}

Status advise(Arena *arena, const Decider *decider, const RuleRefs *dormant,
              const Question *question, Advice *advice)
{
    *advice = (Advice){.decision = decide(decider, question)};
    const Decision *decision = &advice->decision;
    if (decision->allow)
        advice->next = NEXT_SYNC;
    if (decision->allow || !question->path.data || decision->reason <= REASON_UNKNOWN_OBJECT)
        return STATUS_OK;
    SCOPED(Buf) normal = {0};
    path_normalise(&normal, path_without_query(question->path));
    TRY(buf_status(&normal));
    Str path = buf_str(&normal);
    VEC_EACH (rule, dormant) {
        bool is_better = !advice->next || (*rule)->state < advice->rule.state;
        if (is_better && would_allow(*rule, question, path, decision))
            *advice = (Advice){*decision, NEXT_APPROVE, **rule};
    }
    if (advice->next || !path_is_nameable(path))
        return STATUS_OK;
    TRY(arena_keep(arena, &path));
    draft_rule(question, path, advice);
    return STATUS_OK;
}
