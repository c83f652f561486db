/* How the gate gives each rule its state.
 *
 * First it looks at each rule that an install, an upgrade or a rollback declares. The rule that is
 * stored under the same key says whether it needs consent (find_need):
 *
 *   The stored rule                             The declared one
 *   ------------------------------------------  ------------------------------------
 *   There is none                               Needs consent
 *   It is revoked                               Stays revoked
 *   It is a request of an app that is replaced  Needs consent
 *   It is pending                               Needs consent
 *   It is active, and gives less                Needs consent
 *   It is active, and gives at least as much    Stays active, with the same approval
 *
 * A grant needs none by itself, since it is on the app's own paths. For a request, the first row
 * that fits decides (find_consent). `decapp approve` simply counts as a person's consent.
 *
 *   Case                                                The request is
 *   --------------------------------------------------  --------------------------
 *   The policy denies it                                Revoked
 *   The policy approves it, and it overrides no denial  Active
 *   --yes was given                                     Active
 *   It is on, above or below a revoked path             Pending
 *   --defer was given                                   Pending
 *   Otherwise                                           Active, if a person agrees
 *
 * A request of an upgrade that is left pending in that way keeps the part that was approved, which
 * stays in force (deferral.h).
 *
 * Then it compares what is allowed before and after, because a rule that has not changed may allow
 * more once another has gone. These are the cases (check_opening):
 *
 *   The rule that would allow something new                     It is
 *   ----------------------------------------------------------  ---------------------------------
 *   Any, newly declared near a revoked path                     Pending, whatever consent it has
 *   The approved part of a request that waits                   Pending, as the rest is
 *   A request, when the path's owner removes a run-time denial  Active, as the owner chose
 *   A request that the policy approved, in a first install      Active
 *   A request of the app that is being upgraded                 As in the second table
 *   A request of the app whose rule is approved or revoked      Active, if a person agrees
 *   Any other request                                           Pending, with nobody asked
 *   A grant, in an upgrade or a rollback                        Active, if a person agrees
 *   Any, in an undo                                             Pending, if undo_limits.h says so
 *
 * The policy's approval, or an inherited one, also ends if the path's owner later adds a denial
 * that the request overrides (end_approvals). Each rule that leaves force may uncover another, so
 * the comparison is repeated until none does.
 *
 * An example. The app `backup` has two approved requests on the paths of `notes`:
 *
 *   /           r--
 *   /private/   ---
 *
 * Its next version drops the second, adds `/inbox/ -w-`, and is installed with --defer.
 *
 *   1. `/` is as it was, and keeps its approval. `/inbox/` is new, and is deferred.
 *   2. The comparison finds that `backup` could now read /private/, by the rule on `/`. Nobody has
 *      agreed to that, so that rule needs consent too, and is deferred.
 *   3. That would take away what was approved. So `/private/` is carried over, and all starts
 *      again. This time nothing is opened: `/` stays active, `/inbox/` and the reading of
 *      /private/ wait, and the plan needs no consent.
 *
 * Without --defer, `/` and `/inbox/` would be active in the plan, and the plan would need a
 * person's consent. */
#include "acl/consent/gate.h"

#include "acl/consent/deferral.h"

const char *const GROUND_NAMES[GROUND_COUNT] = {
    [GROUND_OWNER] = "owner",
    [GROUND_PERSON] = "person",
    [GROUND_POLICY] = "policy",
    [GROUND_IMPORT] = "import",
};

typedef struct {
    bool declares; /* the proposed rules are those of the app's ACL file */
    bool upgrades; /* and they take the place of an earlier version's */
    bool answers;  /* a person says yes or no to rules that the app declared */
} IntentTraits;

static const IntentTraits INTENTS[INTENT_COUNT] = {
    [INTENT_INSTALL] = {.declares = true},
    [INTENT_UPGRADE] = {.declares = true, .upgrades = true},
    [INTENT_REPLACE] = {.declares = true, .upgrades = true},
    [INTENT_APPROVE] = {.answers = true},
    [INTENT_REVOKE] = {.answers = true},
};

typedef struct {
    const Proposal *proposal;
    IntentTraits intent;
    Steps *steps;
    /* For each step, the denial that its request overrides, after the change and before it. The
     * second is NULL until it is needed. */
    const Rule **denials, **earlier_denials;
    bool must_compare_again; /* a rule has left force since the last comparison */
    UndoLimits *undo_limits; /* NULL unless it is an undo */
    Diagnostics *diags;
} Gate;

Ground rule_ground(const Rule *rule)
{
    if (rule->approval)
        return rule->approval == APPROVAL_POLICY ? GROUND_POLICY : GROUND_PERSON;
    return rule->origin == ORIGIN_IMPORTED ? GROUND_IMPORT : GROUND_OWNER;
}

static bool is_active(const Step *step)
{
    return step->edit.after && step->edit.after->state == STATE_ACTIVE;
}

static bool is_partly_approved(const Step *step)
{
    return step_waits(step) && is_active(step);
}

/* Records why the rule needed consent and what came of that, and gives it the state that follows.
 */
static void set_state(Gate *g, Step *step, Need need, Verdict verdict)
{
    static const struct {
        State state;
        Approval approval;
    } RESULTS[VERDICT_COUNT] = {
        [VERDICT_NONE] = {.state = STATE_ACTIVE},
        [VERDICT_ASK] = {STATE_ACTIVE, APPROVAL_PERSON},
        [VERDICT_POLICY_APPROVED] = {STATE_ACTIVE, APPROVAL_POLICY},
        [VERDICT_POLICY_DENIED] = {.state = STATE_REVOKED},
        [VERDICT_DEFERRED] = {.state = STATE_PENDING},
        [VERDICT_HELD] = {.state = STATE_PENDING},
        [VERDICT_SUSPENDED] = {.state = STATE_PENDING},
    };
    Rule *rule = step->edit.after;
    step->need = need;
    step->verdict = verdict;
    *rule = rule_in_state(rule, RESULTS[verdict].state);
    rule->approval = RESULTS[verdict].approval;
    rule->approver = rule->approval ? g->proposal->user : NULL;
    g->must_compare_again |= rule->state != STATE_ACTIVE;
    /* Near a revocation, no approval passes from one key to another. */
    if (step_waits(step) && step->approved &&
        (verdict == VERDICT_DEFERRED || step->approved == step->edit.before))
        deferral_keep_approved_part(step);
}

/* The first table above. */
static Need find_need(const Gate *g, const Step *step)
{
    const Rule *before = step->edit.before, *after = step->edit.after;
    if (!before)
        return NEED_NEW;
    if (before->state == STATE_REVOKED) /* only `approve` can bring it back */
        return g->intent.declares ? NEED_NONE : NEED_REVOKED;
    if (g->proposal->intent == INTENT_REPLACE && after->origin == ORIGIN_REQUEST)
        return NEED_NEW;
    if (before->state == STATE_PENDING)
        return NEED_STILL_PENDING;
    return rule_exceeds(after, before) ? NEED_MORE_BITS : NEED_NONE;
}

/* The second table. */
static Verdict find_consent(const Gate *g, const Step *step)
{
    const Proposal *p = g->proposal;
    const Rule *rule = step->edit.after;
    if (rule->origin != ORIGIN_REQUEST)
        return VERDICT_NONE;
    if (rule->is_carried_over) /* it is there only because the request in its place waits */
        return VERDICT_DEFERRED;
    PolicyAction action = policy_decide(p->policy, rule, &p->credentials);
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

/* A declared rule that needs consent is active for now, so that the denials which it would override
 * can be found. One that needs none keeps the state and the approval of the stored rule. */
static void mark_needs(Gate *g)
{
    VEC_EACH (step, g->steps) {
        if (!step->proposed || !step->edit.after)
            continue;
        Need need = find_need(g, step);
        if (need == NEED_MORE_BITS && step->edit.after->origin == ORIGIN_REQUEST)
            step->approved = step->edit.before;
        if (g->proposal->intent == INTENT_APPROVE)
            set_state(g, step, need, VERDICT_ASK);
        else if (g->intent.declares && need)
            set_state(g, step, need, VERDICT_NONE);
        else if (g->intent.declares)
            rule_take_standing(step->edit.after, step->edit.before);
    }
}

/* Whether the app declares a new or wider rule on, above or below a path that was revoked from it.
 * Such a rule may stay active only if it narrows access, or an app could get back what was revoked
 * by asking for it under another key. */
static bool is_near_revocation(const Gate *g, const Step *step)
{
    return g->intent.declares && step->proposed && step->need && is_active(step) &&
           !step_waits(step) && revocations_touch(&g->proposal->revocations, step->edit.after);
}

/* Denials that requests override. */

static Status mark_overrides(Gate *g)
{
    TRY(overrides_find(g->steps, SIDE_AFTER, g->denials, g->diags));
    VEC_EACH (step, g->steps)
        step->overrides = g->denials[step - g->steps->items];
    return STATUS_OK;
}

/* Whether the step's request overrode a denial before this change too. */
static Status overrode_before(Gate *g, Arena *scratch, const Step *step, bool *overrode)
{
    if (!g->earlier_denials) {
        NEED(g->earlier_denials = NEW_ARRAY(scratch, const Rule *, g->steps->count));
        TRY(overrides_find(g->steps, SIDE_BEFORE, g->earlier_denials, g->diags));
    }
    *overrode = g->earlier_denials[step - g->steps->items] != NULL;
    return STATUS_OK;
}

/* Whether the change adds or alters a rule of the paths' owner on or above the request's path. */
static bool owner_changes_above(const Gate *g, const Rule *request)
{
    VEC_EACH (step, g->steps) {
        const Rule *rule = step->edit.after;
        if (is_active(step) && rule->origin != ORIGIN_REQUEST && edit_matters(step->edit) &&
            id_equal(&rule->app, &request->app) && str_starts(request->subject, rule->subject))
            return true;
    }
    return false;
}

/* The policy may not approve a request that overrides a denial by the app that owns the path. If
 * that denial comes later, the approval ends, and the request becomes pending. A request that
 * overrode a denial before is left alone. That happens if it took the place of an imported rule
 * which did the same, and so opened nothing.
 *
 * An inherited approval ends in the same way. It may override the denials that the approved rule
 * did, but no further one. */
static Status end_approvals(Gate *g, Arena *scratch)
{
    VEC_EACH (step, g->steps) {
        bool overrode;
        if (!step->overrides || !is_active(step) || is_partly_approved(step) ||
            !rule_approval_can_lapse(step->edit.after))
            continue;
        if (g->undo_limits && !undo_limits_changed_above(g->undo_limits, step->edit.after))
            continue; /* the undo only puts back how it stood before the upgrade */
        if (step->need) {
            set_state(g, step, step->need, find_consent(g, step));
            continue;
        }
        TRY(overrode_before(g, scratch, step, &overrode));
        if (!overrode ||
            (step->edit.after->is_inherited && owner_changes_above(g, step->edit.after)))
            set_state(g, step, NEED_LAPSED, VERDICT_SUSPENDED);
    }
    return STATUS_OK;
}

/* A plan cautions only about what it brings about. So it leaves out a request that overrode a
 * denial before, if it changes neither the request nor the denial. */
static Status drop_old_overrides(Gate *g, Arena *scratch)
{
    VEC_EACH (step, g->steps) {
        bool overrode;
        if (!step->overrides || step->proposed || step->verdict ||
            step_matters(steps_find(g->steps, step->overrides)))
            continue;
        TRY(overrode_before(g, scratch, step, &overrode));
        if (overrode)
            step->overrides = NULL;
    }
    return STATUS_OK;
}

/* Rules that would allow something new. */

/* Whether check_opening must be told if this rule does. The others have their consent, or are the
 * owner's own. */
static bool must_check_opening(void *context, const Rule *rule)
{
    const Gate *g = context;
    const Step *step = steps_find(g->steps, rule);
    return step->need ? is_near_revocation(g, step) || is_partly_approved(step)
                      : rule->origin == ORIGIN_REQUEST;
}

static bool owner_removes_denial(const Proposal *proposal, const Rule *denier)
{
    return proposal->intent == INTENT_RUNTIME && denier && denier->origin == ORIGIN_RUNTIME;
}

/* The third table: `opener` would allow a call that `denier` denied, or that no rule covered. */
static Watch check_opening(void *context, const Rule *opener, const Rule *denier)
{
    Gate *g = context;
    const Proposal *p = g->proposal;
    Step *step = steps_find(g->steps, opener);
    bool is_own = id_equal(&opener->declarer, &p->app);
    if (step->need) { /* then it is near a revocation, or it is partly approved */
        if (is_partly_approved(step))
            step->approved = NULL;
        bool is_held = step->verdict == VERDICT_HELD || is_near_revocation(g, step);
        set_state(g, step, step->need, is_held ? VERDICT_HELD : VERDICT_DEFERRED);
        return WATCH_OFF;
    }
    if (owner_removes_denial(p, denier))
        return WATCH_ON; /* it may still open another call, for which there is no such reason */
    /* The policy would have approved it if the two apps had been installed in the other order. */
    if (p->intent == INTENT_INSTALL && opener->approval == APPROVAL_POLICY)
        return WATCH_OFF;

    Verdict verdict = VERDICT_SUSPENDED;
    if (is_own && g->intent.declares)
        verdict = find_consent(g, step);
    else if (is_own && g->intent.answers)
        verdict = VERDICT_ASK;
    set_state(g, step, NEED_UNCOVERED, verdict);
    if (is_near_revocation(g, step))
        set_state(g, step, NEED_UNCOVERED, VERDICT_HELD);
    return is_active(step) ? WATCH_OFF : WATCH_WITHDRAWN;
}

/* An undo asks nobody, so it may only give back access that was there. Any rule may exceed that:
 * not only one that comes back, but also one that a rule of the new version was hiding. */
static Watch check_opening_in_undo(void *context, const Rule *opener, const Rule *denier)
{
    (void)denier;
    Gate *g = context;
    if (!undo_limits_exceeded(g->undo_limits, opener))
        return WATCH_OFF;
    set_state(g, steps_find(g->steps, opener), NEED_UNDO_LIMIT, VERDICT_SUSPENDED);
    return WATCH_WITHDRAWN;
}

static bool gives_anything(const Rule *rule)
{
    return rule->kind == KIND_GROUP ? groups_reach(rule->access) : rule->access;
}

/* A rule near a revocation may open nothing today only because another rule gives the same. It
 * would keep that access open after the other has gone, so it is held back too. */
static void hold_rules_that_narrow_nothing(Gate *g, const Changes *narrowed)
{
    VEC_EACH (step, g->steps)
        if (is_near_revocation(g, step) && gives_anything(step->edit.after) &&
            !changes_find(narrowed, step->edit.after))
            set_state(g, step, step->need, VERDICT_HELD);
}

/* Compares what the rules of these origins allow before and after. */
static Status compare_sides(Arena *arena, const Gate *g, unsigned origins, const Watcher *watcher,
                            Comparison *comparison)
{
    SCOPED(Arena) scratch = {0};
    RuleRefs before = {0}, after = {0};
    TRY(steps_in_force(&scratch, g->steps, SIDE_BEFORE, origins, &before));
    TRY(steps_in_force(&scratch, g->steps, SIDE_AFTER, origins, &after));
    return rules_compare(arena, &before, &after, watcher, comparison, g->diags);
}

/* Gives each rule its final state, and leaves the comparison of the result with what was before. */
static Status set_states(Arena *arena, Gate *g, Comparison *comparison)
{
    SCOPED(Arena) scratch = {0};
    NEED(g->denials = NEW_ARRAY(&scratch, const Rule *, g->steps->count));
    Watcher watcher = {must_check_opening, check_opening, g};
    if (g->proposal->intent == INTENT_UNDO) {
        TRY(undo_limits_make(&scratch, g->proposal->trial_changes, g->steps, &g->undo_limits));
        watcher = (Watcher){NULL, check_opening_in_undo, g};
    }
    mark_needs(g);
    TRY(mark_overrides(g));
    VEC_EACH (step, g->steps)
        if (step->need && g->intent.declares)
            set_state(g, step, step->need, find_consent(g, step));
    do {
        if (g->must_compare_again)
            TRY(mark_overrides(g));
        g->must_compare_again = false;
        TRY(end_approvals(g, &scratch));
        if (!g->must_compare_again)
            TRY(compare_sides(arena, g, ALL_ORIGINS, &watcher, comparison));
        if (!g->must_compare_again)
            hold_rules_that_narrow_nothing(g, &comparison->narrowed);
    } while (g->must_compare_again);
    return drop_old_overrides(g, &scratch);
}

/* Approvals that an upgrade keeps under other keys. */

static void forget_states(Gate *g)
{
    VEC_EACH (step, g->steps) {
        Rule *rule = step->edit.after;
        if (rule && rule != step->edit.before)
            *rule = step->proposed ? rule_in_state(rule, STATE_ACTIVE) : *step->edit.before;
        *step = (Step){step->edit, .approved = step->approved, .proposed = step->proposed};
    }
    g->earlier_denials = NULL;
}

/* A request that could not be carried over in force simply goes. So do the others, if the approvals
 * that were passed on left nothing to wait for. Returns whether a rule has left force. */
static bool drop_carry_overs(const Id *app, Steps *steps)
{
    size_t kept = 0;
    VEC_EACH (step, steps)
        if (step->proposed && step->edit.after && step->edit.after->is_carried_over &&
            !is_active(step))
            *step = (Step){.edit.before = step->edit.before, .proposed = true};
    bool has_dropped = deferral_drop_needless(app, steps);
    VEC_EACH (step, steps)
        if (step->edit.before || step->edit.after)
            steps->items[kept++] = *step;
    steps->count = kept;
    return has_dropped;
}

/* Which requests wait is known only once the states are set, so they may have to be set again. */
static Status keep_approvals(Arena *arena, Gate *g, Comparison *comparison)
{
    bool is_stale;
    TRY(deferral_carry_over(arena, &g->proposal->app, g->steps, &is_stale, g->diags));
    while (is_stale) {
        forget_states(g);
        TRY(set_states(arena, g, comparison));
        is_stale = drop_carry_overs(&g->proposal->app, g->steps);
    }
    return STATUS_OK;
}

/* Imported rules that a declaration replaces. */

/* The step of the active grant or request that has this rule's key, or NULL. */
static const Step *find_declaration(const Steps *steps, Rule key)
{
    key.origin = ORIGIN_GRANT;
    const Step *grant = steps_find(steps, &key);
    key.origin = ORIGIN_REQUEST;
    const Step *found = grant && is_active(grant) ? grant : steps_find(steps, &key);
    return found && is_active(found) ? found : NULL;
}

/* An active declaration hides the imported rule with its key, so that rule is deleted. Otherwise it
 * would come back into force when the declaration is revoked. For the same reason an undo does not
 * bring such a rule back, and the step that would is dropped. */
static void take_over_imported(Steps *steps)
{
    size_t kept = 0;
    VEC_EACH (step, steps) {
        const Rule *rule = edit_rule(step->edit);
        /* A declaration sorts before the imported rule, so it is among those kept. */
        const Step *declaration =
            rule->origin == ORIGIN_IMPORTED
                ? find_declaration(&(Steps){.items = steps->items, .count = kept}, *rule)
                : NULL;
        if (declaration && (declaration->proposed || !step->edit.before))
            step->edit.after = NULL;
        if (step->edit.before || step->edit.after)
            steps->items[kept++] = *step;
    }
    steps->count = kept;
}

/* What the change opens in the end. */

/* Two kinds of widening need a person's consent although no request asks for them: one that comes
 * of revoking a rule, and one that a new version makes on its own paths. */
static bool needs_person(const Gate *g, const Change *change)
{
    const Step *was = steps_find(g->steps, change->before),
               *is = steps_find(g->steps, change->after);
    if (g->proposal->intent == INTENT_REVOKE)
        return was && was->proposed;
    return g->intent.upgrades && id_equal(&change->witness.app, &g->proposal->app) &&
           ((was && was->proposed) || (is && is->proposed));
}

static Status add_widening(Arena *arena, const Gate *g, const Change *change, bool latent,
                           Ruling *ruling)
{
    Widening widening = {change, rule_ground(change->new_decider), needs_person(g, change), latent};
    if (owner_removes_denial(g->proposal, change->old_decider))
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

/* A wider grant may open nothing today because a run-time rule hides it. The app can remove that
 * rule later with nobody asked, so the grants are also compared by themselves. */
static Status add_hidden_widenings(Arena *arena, const Gate *g, const Changes *known,
                                   Ruling *ruling)
{
    bool has_others = false;
    VEC_EACH (step, g->steps)
        has_others |= edit_rule(step->edit)->origin != ORIGIN_GRANT;
    if (!has_others || !g->intent.upgrades)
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
    Gate g = {proposal, INTENTS[proposal->intent], &ruling->steps, .diags = diags};
    Comparison comparison = {0};
    steps_sort(g.steps);
    if (g.intent.answers)
        TRY(deferral_drop_answered(&proposal->app, g.steps, diags));
    TRY(set_states(arena, &g, &comparison));
    if (proposal->intent == INTENT_UPGRADE)
        TRY(keep_approvals(arena, &g, &comparison));
    take_over_imported(g.steps);

    ruling->narrowed = comparison.narrowed;
    VEC_EACH (change, &comparison.widened)
        TRY(add_widening(arena, &g, change, false, ruling));
    VEC_EACH (step, g.steps)
        ruling->asked_requests += step->verdict == VERDICT_ASK;
    return add_hidden_widenings(arena, &g, &comparison.widened, ruling);
}
