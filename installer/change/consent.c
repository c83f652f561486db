#include "installer/change/consent.h"

#include "installer/change/revocations.h"
#include "registry/rules.h"

typedef struct {
    Host *host;
    Arena *arena;
    const RuleRequest *request;
    RulePlan *plan;
    Rules stored;     /* what the app declares now */
    Rules neighbours; /* all other rules on its paths, and on those of the apps that it asks */
    Revocations revocations;
    Diagnostics *diags;
} Planner;

typedef bool RuleTest(const Planner *, const Rule *);

static bool is_request(const Planner *p, const Rule *rule)
{
    return rule->origin == ORIGIN_REQUEST && id_equal(&rule->declarer, &p->request->app);
}

static bool is_on_own_paths(const Planner *p, const Rule *rule)
{
    return id_equal(&rule->app, &p->request->app);
}

static bool is_on_others_paths(const Planner *p, const Rule *rule)
{
    return !is_on_own_paths(p, rule);
}

/* Adds the rules that pass `test` to those in force in `refs`. */
static Status gather(const Planner *p, Arena *arena, const Rules *rules, RuleTest *test,
                     RuleRefs *refs)
{
    VEC_EACH (rule, rules)
        if (test(p, rule))
            TRY(VEC_PUSH(arena, refs, rule));
    rules_keep_in_force(refs);
    return STATUS_OK;
}

static Status load_neighbours(Planner *p, const Id *app)
{
    Rules found = {0};
    TRY(registry_rules(p->host->registry, p->arena,
                       id_equal(app, &p->request->app) ? RULES_UNDECLARED : RULES_OWNERS, app,
                       &found, p->diags));
    VEC_EACH (rule, &found)
        TRY(VEC_PUSH(p->arena, &p->neighbours, *rule));
    return STATUS_OK;
}

static Status load(Planner *p)
{
    const Id *app = &p->request->app, *last = app;
    TRY(registry_rules(p->host->registry, p->arena, RULES_DECLARED, app, &p->stored, p->diags));
    TRY(revocations_load(p->host->registry, p->arena, app, &p->revocations, p->diags));
    TRY(load_neighbours(p, app));
    VEC_EACH (rule, p->request->declared) {
        if (is_request(p, rule) && !id_equal(&rule->app, last))
            TRY(load_neighbours(p, last = &rule->app));
    }
    return STATUS_OK;
}

static Verdict judge(const Planner *p, const Step *step)
{
    const Rule *rule = step->edit.after;
    PolicyAction action = rule->origin == ORIGIN_REQUEST
                              ? policy_judge(&p->host->config.requests, rule, p->request->id_pinned)
                              : POLICY_SILENT;
    if (action == POLICY_DENY)
        return VERDICT_POLICY_DENIED;
    if (revocations_hold(&p->revocations, rule))
        return VERDICT_HELD;
    if (rule->origin != ORIGIN_REQUEST)
        return VERDICT_NONE;
    if (action == POLICY_APPROVE && !step->overrides)
        return VERDICT_POLICY_APPROVED;
    return p->request->defer ? VERDICT_DEFERRED : VERDICT_ASK;
}

static void settle(const Planner *p, Step *step, Need need)
{
    static const State STATES[VERDICT_COUNT] = {[VERDICT_POLICY_DENIED] = STATE_REVOKED,
                                                [VERDICT_DEFERRED] = STATE_PENDING,
                                                [VERDICT_HELD] = STATE_PENDING};
    step->need = need;
    step->verdict = judge(p, step);
    step->edit.after->state = STATES[step->verdict];
}

static void plan_declaration(const Planner *p, Step *step)
{
    const Rule *before = step->edit.before;
    Rule *after = step->edit.after;
    after->state = before ? before->state : STATE_ACTIVE;
    if (after->state == STATE_REVOKED)
        return;
    if (!before || (p->request->replaces && is_request(p, after)))
        settle(p, step, NEED_NEW);
    else if (before->state == STATE_PENDING)
        settle(p, step, NEED_STILL_PENDING);
    else if (rule_exceeds(after, before))
        settle(p, step, NEED_MORE_BITS);
}

static Status plan_declarations(Planner *p)
{
    SCOPED(Arena) scratch = {0};
    RuleRefs old_rules = {0}, new_rules = {0};
    TRY(rules_refer(&scratch, &p->stored, &old_rules));
    TRY(rules_refer(&scratch, p->request->declared, &new_rules));
    p->plan->same = true;
    for (RulePairs pairs = {.old_rules = &old_rules, .new_rules = &new_rules};
         rule_pairs_next(&pairs);) {
        Step step = {.edit = {pairs.before,
                              pairs.after ? &p->request->declared->items[pairs.new_at - 1] : NULL}};
        p->plan->same &= pairs.before && pairs.after && rule_same_value(pairs.before, pairs.after);
        if (step.edit.after)
            plan_declaration(p, &step);
        TRY(VEC_PUSH(p->arena, &p->plan->steps, step));
    }
    return STATUS_OK;
}

typedef bool Consequence(const Planner *, Step *, Opening);

static bool mark_override(const Planner *p, Step *step, Opening opening)
{
    if (!opening.overridden || step->overrides)
        return false;
    step->overrides = opening.overridden;
    if (step->verdict == VERDICT_POLICY_APPROVED)
        settle(p, step, step->need);
    return step->edit.after->state != STATE_ACTIVE;
}

static bool ask_again(const Planner *p, Step *step, Opening opening)
{
    if (!opening.opens || step->need != NEED_NONE)
        return false;
    settle(p, step, NEED_UNCOVERED);
    return step->edit.after->state != STATE_ACTIVE;
}

/* Tells each active request what it opens that `base` did not, with `base` beside it or not. */
static Status review_requests(Planner *p, const Rules *base, RuleTest *test, bool beside,
                              Consequence *follow, bool *again)
{
    SCOPED(Arena) scratch = {0};
    RuleRefs old_rules = {0}, new_rules = {0};
    TRY(gather(p, &scratch, base, test, &old_rules));
    if (!old_rules.count)
        return STATUS_OK;
    if (beside)
        TRY(gather(p, &scratch, base, test, &new_rules));
    TRY(gather(p, &scratch, p->request->declared, is_request, &new_rules));
    Comparison comparison;
    TRY(rules_compare(&scratch, &old_rules, &new_rules, &comparison, p->diags));

    Step *step = p->plan->steps.items;
    for (size_t i = 0; i < new_rules.count; i++) {
        if (!is_request(p, new_rules.items[i]))
            continue;
        while (step->edit.after != new_rules.items[i]) /* both lists are in the order of keys */
            step++;
        *again |= follow(p, step, comparison.openings[i]);
    }
    return STATUS_OK;
}

/* A request that is held back uncovers those behind it, so this repeats until none is. */
static Status plan_requests(Planner *p)
{
    for (bool again = true; again;) {
        again = false;
        TRY(review_requests(p, &p->stored, is_request, false, ask_again, &again));
        TRY(review_requests(p, &p->neighbours, is_on_others_paths, true, mark_override, &again));
    }
    VEC_EACH (step, &p->plan->steps)
        p->plan->asks += step->verdict == VERDICT_ASK;
    return STATUS_OK;
}

static bool goes(const Planner *p, const Rule *neighbour)
{
    const RuleRequest *request = p->request;
    if (neighbour->origin == ORIGIN_RUNTIME)
        return is_on_own_paths(p, neighbour) && (request->removes || request->replaces);
    if (neighbour->origin != ORIGIN_IMPORTED)
        return false;
    /* A declaration takes an imported rule over, but one that is not in force lifts no denial. */
    const Rule *heir = rules_find(request->declared, neighbour);
    return (heir && (heir->state == STATE_ACTIVE || neighbour->access)) ||
           (request->removes && is_on_own_paths(p, neighbour));
}

static bool stays_on_own_paths(const Planner *p, const Rule *neighbour)
{
    return is_on_own_paths(p, neighbour) && !goes(p, neighbour);
}

static Status find_widening(Planner *p, bool with_neighbours)
{
    RuleRefs old_rules = {0}, new_rules = {0};
    TRY(gather(p, p->arena, &p->stored, is_on_own_paths, &old_rules));
    TRY(gather(p, p->arena, p->request->declared, is_on_own_paths, &new_rules));
    if (with_neighbours) {
        TRY(gather(p, p->arena, &p->neighbours, is_on_own_paths, &old_rules));
        TRY(gather(p, p->arena, &p->neighbours, stays_on_own_paths, &new_rules));
    }
    Comparison comparison;
    TRY(rules_compare(p->arena, &old_rules, &new_rules, &comparison, p->diags));
    p->plan->widened = comparison.widened;
    return STATUS_OK;
}

Status rules_plan(Host *host, Arena *arena, const RuleRequest *request, RulePlan *plan,
                  Diagnostics *diags)
{
    *plan = (RulePlan){0};
    Planner p = {.host = host, .arena = arena, .request = request, .plan = plan, .diags = diags};
    TRY(load(&p));
    TRY(plan_declarations(&p));
    TRY(plan_requests(&p));
    VEC_EACH (neighbour, &p.neighbours)
        if (goes(&p, neighbour))
            TRY(VEC_PUSH(arena, &plan->steps, (Step){.edit.before = neighbour}));
    if (!request->was_installed || request->removes)
        return STATUS_OK;

    /* Both ways: a dropped denial may uncover another's rule, and a run-time rule that hides a
     * wider grant today may be gone tomorrow. */
    TRY(find_widening(&p, true));
    return plan->widened.count || !p.neighbours.count ? STATUS_OK : find_widening(&p, false);
}
