#include "acl/consent/gate.h"

#include "acl/consent/overrides.h"

const char *const GROUND_NAMES[GROUND_COUNT] = {"owner", "person", "policy", "import"};

typedef struct {
    const Proposal *proposal;
    Steps *steps;
    const Rule **denials, **earlier_denials; /* for each step; the second only once it is needed */
    bool moved;                              /* a rule left force since the last comparison */
    UndoLimits *undo_limits;                 /* NULL unless it is an undo */
    Diagnostics *diags;
} Gate;

Ground rule_ground(const Rule *rule)
{
    if (rule->approval)
        return rule->approval == APPROVAL_POLICY ? GROUND_POLICY : GROUND_PERSON;
    return rule->origin == ORIGIN_IMPORTED ? GROUND_IMPORT : GROUND_OWNER;
}

static bool declares(const Gate *g)
{
    return g->proposal->intent <= INTENT_REPLACE;
}

static bool is_active(const Step *step)
{
    return step->edit.after && step->edit.after->state == STATE_ACTIVE;
}

static void settle(Gate *g, Step *step, Need need, Verdict verdict)
{
    static const State STATES[VERDICT_COUNT] = {[VERDICT_POLICY_DENIED] = STATE_REVOKED,
                                                [VERDICT_DEFERRED] = STATE_PENDING,
                                                [VERDICT_HELD] = STATE_PENDING,
                                                [VERDICT_SUSPENDED] = STATE_PENDING};
    static const Approval APPROVALS[VERDICT_COUNT] = {
        [VERDICT_ASK] = APPROVAL_PERSON, [VERDICT_POLICY_APPROVED] = APPROVAL_POLICY};
    Rule *rule = step->edit.after;
    step->need = need;
    step->verdict = verdict;
    rule->state = STATES[verdict];
    rule->approval = APPROVALS[verdict];
    rule->approver = rule->approval ? g->proposal->user : NULL;
    g->moved |= rule->state != STATE_ACTIVE;
}

/* Whether the app declares the rule anew near a revocation, so that it stands only if it narrows.
 */
static bool is_on_probation(const Gate *g, const Step *step)
{
    return declares(g) && step->proposed && step->need && is_active(step) &&
           revocations_touch(&g->proposal->revocations, step->edit.after);
}

/* Where consent comes from in the app's own install, upgrade or rollback. */
static Verdict judge(const Gate *g, const Step *step)
{
    const Proposal *p = g->proposal;
    const Rule *rule = step->edit.after;
    if (rule->origin != ORIGIN_REQUEST)
        return VERDICT_NONE;
    PolicyAction action = policy_judge(p->policy, rule, &p->credentials);
    if (action == POLICY_DENY)
        return VERDICT_POLICY_DENIED;
    if (action == POLICY_APPROVE && !step->overrides)
        return VERDICT_POLICY_APPROVED;
    if (p->yes)
        return VERDICT_ASK;
    if (revocations_touch(&p->revocations, rule))
        return VERDICT_HELD;
    return p->defer ? VERDICT_DEFERRED : VERDICT_ASK;
}

static Need need_of(const Gate *g, const Step *step)
{
    const Rule *before = step->edit.before, *after = step->edit.after;
    if (!before)
        return NEED_NEW;
    if (before->state == STATE_REVOKED)
        return declares(g) ? NEED_NONE : NEED_REVOKED;
    if (g->proposal->intent == INTENT_REPLACE && after->origin == ORIGIN_REQUEST)
        return NEED_NEW;
    if (before->state == STATE_PENDING)
        return NEED_STILL_PENDING;
    return rule_exceeds(after, before) ? NEED_MORE_BITS : NEED_NONE;
}

/* Lets each rule that seeks consent be in force for now, and the others keep their standing. */
static void note_needs(Gate *g)
{
    VEC_EACH (step, g->steps) {
        const Rule *before = step->edit.before;
        Rule *after = step->edit.after;
        if (!step->proposed || !after || (!declares(g) && g->proposal->intent != INTENT_APPROVE))
            continue;
        step->need = need_of(g, step);
        if (step->need || !declares(g))
            settle(g, step, step->need, declares(g) ? VERDICT_NONE : VERDICT_ASK);
        else
            rule_take_standing(after, before);
    }
}

static Status mark_overrides(Gate *g)
{
    TRY(overrides_find(g->steps, SIDE_AFTER, g->denials, g->diags));
    VEC_EACH (step, g->steps)
        step->overrides = g->denials[step - g->steps->items];
    return STATUS_OK;
}

static Status find_earlier_denials(Gate *g, Arena *scratch)
{
    if (g->earlier_denials)
        return STATUS_OK;
    NEED(g->earlier_denials = NEW_ARRAY(scratch, const Rule *, g->steps->count));
    return overrides_find(g->steps, SIDE_BEFORE, g->earlier_denials, g->diags);
}

/* No policy is a ground in front of the owner's denial. A rule that took an imported one over may
 * stand there already, and opened nothing by it. */
static Status end_lapsed_approvals(Gate *g, Arena *scratch)
{
    VEC_EACH (step, g->steps) {
        if (!step->overrides || !is_active(step) || step->edit.after->approval != APPROVAL_POLICY)
            continue;
        if (g->undo_limits && !undo_limits_changed_above(g->undo_limits, step->edit.after))
            continue; /* it stood just there before the upgrade */
        if (step->need) {
            settle(g, step, step->need, judge(g, step));
            continue;
        }
        TRY(find_earlier_denials(g, scratch));
        if (!g->earlier_denials[step - g->steps->items])
            settle(g, step, NEED_LAPSED, VERDICT_SUSPENDED);
    }
    return STATUS_OK;
}

static bool lacks_ground(void *context, const Rule *rule)
{
    const Gate *g = context;
    const Step *step = steps_find(g->steps, rule);
    return step->need ? is_on_probation(g, step) : rule->origin == ORIGIN_REQUEST;
}

static bool is_lifted_by_owner(const Proposal *proposal, const Rule *denier)
{
    return proposal->intent == INTENT_RUNTIME && denier && denier->origin == ORIGIN_RUNTIME;
}

static Watch seek_ground(void *context, const Rule *opener, const Rule *denier)
{
    Gate *g = context;
    const Proposal *p = g->proposal;
    Step *step = steps_find(g->steps, opener);
    bool is_own = id_equal(&opener->declarer, &p->app);
    if (step->need) {
        settle(g, step, step->need, VERDICT_HELD);
        return WATCH_OFF;
    }
    if (is_lifted_by_owner(p, denier))
        return WATCH_ON;
    /* The policy would have approved it had the paths' owner been installed first. */
    if (p->intent == INTENT_INSTALL && opener->approval == APPROVAL_POLICY)
        return WATCH_OFF;

    if (is_own && declares(g))
        settle(g, step, NEED_UNCOVERED, judge(g, step));
    else
        settle(g, step, NEED_UNCOVERED,
               is_own && p->intent == INTENT_REVOKE ? VERDICT_ASK : VERDICT_SUSPENDED);
    if (is_on_probation(g, step))
        settle(g, step, NEED_UNCOVERED, VERDICT_HELD);
    return is_active(step) ? WATCH_OFF : WATCH_WITHDRAWN;
}

/* In an undo, the only ground is that the access was there before. Any rule may exceed that: not
 * only one that comes back, but also one that a rule of the new version was hiding. */
static Watch keep_within_undo_limits(void *context, const Rule *opener, const Rule *denier)
{
    (void)denier;
    Gate *g = context;
    if (!undo_limits_exceeded(g->undo_limits, opener))
        return WATCH_OFF;
    settle(g, steps_find(g->steps, opener), NEED_UNDO_LIMIT, VERDICT_SUSPENDED);
    return WATCH_WITHDRAWN;
}

static bool gives_anything(const Rule *rule)
{
    return rule->kind == KIND_GROUP ? groups_reach(rule->access) : rule->access;
}

/* A rule that gives what others give today narrows nothing, and would keep it open tomorrow. */
static void hold_idle_rules(Gate *g, const Changes *narrowed)
{
    VEC_EACH (step, g->steps)
        if (is_on_probation(g, step) && gives_anything(step->edit.after) &&
            !changes_find(narrowed, step->edit.after))
            settle(g, step, step->need, VERDICT_HELD);
}

static Status compare_sides(Arena *arena, const Gate *g, unsigned origins, const Watcher *watcher,
                            Comparison *comparison)
{
    SCOPED(Arena) scratch = {0};
    RuleRefs before = {0}, after = {0};
    TRY(steps_in_force(&scratch, g->steps, SIDE_BEFORE, origins, &before));
    TRY(steps_in_force(&scratch, g->steps, SIDE_AFTER, origins, &after));
    return rules_compare(arena, &before, &after, watcher, comparison, g->diags);
}

/* Another app's request that stood in front of the same denial before is not this change's news. */
static Status drop_old_overrides(Gate *g, Arena *scratch)
{
    VEC_EACH (step, g->steps) {
        if (!step->overrides || step->proposed || step->verdict ||
            step_matters(steps_find(g->steps, step->overrides)))
            continue;
        TRY(find_earlier_denials(g, scratch));
        if (g->earlier_denials[step - g->steps->items])
            step->overrides = NULL;
    }
    return STATUS_OK;
}

/* A rule that leaves force uncovers those behind it, so this repeats until none does. */
static Status find_grounds(Arena *arena, Gate *g, Comparison *comparison)
{
    SCOPED(Arena) scratch = {0};
    NEED(g->denials = NEW_ARRAY(&scratch, const Rule *, g->steps->count));
    Watcher watcher = {lacks_ground, seek_ground, g};
    if (g->proposal->intent == INTENT_UNDO) {
        TRY(undo_limits_make(&scratch, g->proposal->trial_changes, g->steps, &g->undo_limits));
        watcher = (Watcher){NULL, keep_within_undo_limits, g};
    }
    TRY(mark_overrides(g));
    VEC_EACH (step, g->steps)
        if (step->need && declares(g))
            settle(g, step, step->need, judge(g, step));
    for (bool again = true; again; again = g->moved) {
        if (g->moved)
            TRY(mark_overrides(g));
        g->moved = false;
        TRY(end_lapsed_approvals(g, &scratch));
        if (!g->moved)
            TRY(compare_sides(arena, g, ALL_ORIGINS, &watcher, comparison));
        if (!g->moved)
            hold_idle_rules(g, &comparison->narrowed);
    }
    return drop_old_overrides(g, &scratch);
}

/* The step of the declaration in force that has this rule's key, or NULL. */
static const Step *find_declaration(const Steps *steps, Rule key)
{
    key.origin = ORIGIN_GRANT;
    const Step *grant = steps_find(steps, &key);
    key.origin = ORIGIN_REQUEST;
    const Step *found = grant && is_active(grant) ? grant : steps_find(steps, &key);
    return found && is_active(found) ? found : NULL;
}

/* A declaration in force takes over the imported rule with its key, which it hides anyway. For the
 * same reason an undo does not bring such a rule back, and the step that would is dropped. */
static void take_over_imported(Steps *steps)
{
    size_t kept = 0;
    VEC_EACH (step, steps) {
        const Rule *rule = edit_rule(step->edit);
        /* A declaration sorts before the imported rule, so it is among those kept. */
        const Step *heir =
            rule->origin == ORIGIN_IMPORTED
                ? find_declaration(&(Steps){.items = steps->items, .count = kept}, *rule)
                : NULL;
        if (heir && (heir->proposed || !step->edit.before))
            step->edit.after = NULL;
        if (step->edit.before || step->edit.after)
            steps->items[kept++] = *step;
    }
    steps->count = kept;
}

/* A revocation opens nothing unasked, and a new version none of its own paths. */
static bool needs_person(const Gate *g, const Change *change)
{
    const Proposal *p = g->proposal;
    const Step *was = steps_find(g->steps, change->before),
               *is = steps_find(g->steps, change->after);
    if (p->intent == INTENT_REVOKE)
        return was && was->proposed;
    return declares(g) && p->intent != INTENT_INSTALL && id_equal(&change->witness.app, &p->app) &&
           ((was && was->proposed) || (is && is->proposed));
}

static Status add_widening(Arena *arena, const Gate *g, const Change *change, bool latent,
                           Ruling *ruling)
{
    Widening widening = {change, rule_ground(change->new_decider), needs_person(g, change), latent};
    if (is_lifted_by_owner(g->proposal, change->old_decider))
        widening.ground = GROUND_OWNER;
    if (widening.asks) {
        widening.ground = GROUND_PERSON;
        ruling->asked_widenings++;
        Step *grant = steps_find(g->steps, change->after);
        if (grant && grant->proposed) {
            grant->edit.after->approval = APPROVAL_PERSON;
            grant->edit.after->approver = g->proposal->user;
        }
    }
    return VEC_PUSH(arena, &ruling->widened, widening);
}

/* A run-time rule that hides a wider grant today may be lifted tomorrow, with nobody asked. */
static Status add_latent_widenings(Arena *arena, const Gate *g, const Changes *known,
                                   Ruling *ruling)
{
    bool has_others = false;
    VEC_EACH (step, g->steps)
        has_others |= edit_rule(step->edit)->origin != ORIGIN_GRANT;
    if (!has_others || !declares(g) || g->proposal->intent == INTENT_INSTALL)
        return STATUS_OK;
    Comparison grants;
    TRY(compare_sides(arena, g, 1U << ORIGIN_GRANT, NULL, &grants));
    VEC_EACH (change, &grants.widened)
        if (!changes_find(known, change_rule(change)))
            TRY(add_widening(arena, g, change, true, ruling));
    return STATUS_OK;
}

Status gate_pass(Arena *arena, const Proposal *proposal, Ruling *ruling, Diagnostics *diags)
{
    Gate g = {.proposal = proposal, .steps = &ruling->steps, .diags = diags};
    Comparison comparison = {0};
    steps_sort(g.steps);
    note_needs(&g);
    TRY(find_grounds(arena, &g, &comparison));
    take_over_imported(g.steps);

    ruling->narrowed = comparison.narrowed;
    VEC_EACH (change, &comparison.widened)
        TRY(add_widening(arena, &g, change, false, ruling));
    VEC_EACH (step, g.steps)
        ruling->asked_requests += step->verdict == VERDICT_ASK;
    return add_latent_widenings(arena, &g, &comparison.widened, ruling);
}
