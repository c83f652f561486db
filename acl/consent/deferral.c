#include "acl/consent/deferral.h"

#include "acl/decide/decide.h"

void deferral_keep_approved_part(Step *step)
{
    Rule *rule = step->edit.after;
    rule_take_standing(rule, step->approved);
    rule->is_inherited |= step->approved != step->edit.before;
    rule->deferred_bits = (uint8_t)(rule->access & ~step->approved->access);
    rule->access &= step->approved->access;
    if (!rule->deferred_bits)
        step->verdict = VERDICT_COVERED;
}

static bool is_request_of(const Rule *rule, const Id *app)
{
    return rule && rule->origin == ORIGIN_REQUEST && id_equal(&rule->declarer, app);
}

/* Decides as if all that the app's ACL file asks for on this side had been approved. */
static Status build_wanted(Arena *arena, const Id *app, const Steps *steps, StepSide side,
                           const Decider **decider, Diagnostics *diags)
{
    RuleRefs wanted = {0};
    VEC_EACH (step, steps) {
        const Rule *rule = side == SIDE_BEFORE ? step->edit.before : step->edit.after;
        if (is_request_of(rule, app) && rule->state != STATE_REVOKED && !rule->is_carried_over)
            TRY(VEC_PUSH(arena, &wanted, rule));
    }
    return decider_build(arena, &wanted, (Surroundings){0}, decider, diags);
}

/* The step of the request that decides for the farthest caller that `key` applies to; or NULL. */
static Step *find_deciding_request(const Steps *steps, const Decider *decider, const Rule *key)
{
    Caller from = {key->dec_id, rule_farthest(key), .zone = key->zone};
    const Rule *rule = decide(decider, &(Question){key->app, key->subject, .from = from}).rule;
    return rule && rule->origin == ORIGIN_REQUEST ? steps_find(steps, rule) : NULL;
}

typedef struct {
    Arena *arena;
    Steps *steps, added; /* the second has carried requests under keys that neither version has */
    const Decider *before, *wanted;
    bool found;
} Carrier;

static bool is_dropped(const Step *step)
{
    return !step->edit.after || step->edit.after->is_carried_over;
}

/* Has the request with this key keep the approval of `approved`, and ask for what `wanted` does. */
static Status pass_approval(Carrier *c, Rule key, const Rule *approved, const Rule *wanted)
{
    Step *step = steps_find(c->steps, &key);
    if (!step) {
        TRY(VEC_PUSH(c->arena, &c->added, (Step){.proposed = true}));
        step = &c->added.items[c->added.count - 1];
    }
    if (!step->edit.after) {
        key.access = rule_wanted(wanted);
        key.deferred_bits = 0;
        key.is_carried_over = true;
        key.file = NULL;
        key.line = 0;
        key.id = 0;
        NEED(step->edit.after = NEW(c->arena, Rule));
        *step->edit.after = key;
    }
    step->approved = approved;
    c->found = true;
    return STATUS_OK;
}

/* The request that decides for some callers now, and the one that is to take its place. */
typedef struct {
    const Step *was, *next;
} Handover;

/* Whether `step` is one of the two, and the callers would lose something while the second waits. */
static bool needs_approval_passed(Handover h, const Step *step)
{
    Bits kept = is_dropped(h.was) ? 0 : rule_wanted(h.was->edit.after);
    return step == h.was ||
           (step == h.next && h.was->edit.before->access & rule_wanted(h.next->edit.after) & ~kept);
}

/* `step` is a request that goes, or one that waits. If its callers fare differently by their zone
 * category, each range gets a rule with its farthest category, so that the nearer decide first.
 * Such a rule also applies to all nearer callers, who then need one of their own. */
static Status carry_over_at(Carrier *c, const Step *step)
{
    Rule key = *edit_rule(step->edit);
    const Category own = key.category, farthest = rule_farthest(&key);
    Handover at[CATEGORY_COUNT];
    for (key.category = CATEGORY_CURRENT_DEVICE; key.category <= farthest; key.category++)
        at[key.category] = (Handover){find_deciding_request(c->steps, c->before, &key),
                                      find_deciding_request(c->steps, c->wanted, &key)};
    bool is_needed = false;
    for (Category last = farthest, first = last; last != CATEGORY_NONE; last = --first) {
        Handover h = at[last];
        while (first > CATEGORY_CURRENT_DEVICE && at[first - 1].was == h.was &&
               at[first - 1].next == h.next)
            first--;
        key.category = first == CATEGORY_CURRENT_DEVICE && last == farthest ? own : last;
        if (!h.was || !h.next || h.was == h.next || !step_waits(h.next))
            continue;
        is_needed |= needs_approval_passed(h, step);
        if (is_needed)
            TRY(pass_approval(c, key, h.was->edit.before, h.next->edit.after));
    }
    return STATUS_OK;
}

Status deferral_carry_over(Arena *arena, const Id *app, Steps *steps, bool *found,
                           Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Carrier c = {.arena = arena, .steps = steps};
    RuleRefs in_force = {0};
    bool has_waiting = *found = false;
    VEC_EACH (step, steps)
        has_waiting |= step_waits(step);
    if (!has_waiting)
        return STATUS_OK;
    TRY(steps_in_force(&scratch, steps, SIDE_BEFORE, ALL_ORIGINS, &in_force));
    TRY(decider_build(&scratch, &in_force, (Surroundings){0}, &c.before, diags));
    TRY(build_wanted(&scratch, app, steps, SIDE_AFTER, &c.wanted, diags));
    VEC_EACH (step, steps)
        if (is_request_of(edit_rule(step->edit), app) && (is_dropped(step) || step_waits(step)))
            TRY(carry_over_at(&c, step));
    steps_sort(&c.added);
    VEC_EACH (step, &c.added) /* both sides of a handover may have asked for the same one */
        if (step == c.added.items || rule_compare(step[-1].edit.after, step->edit.after))
            TRY(VEC_PUSH(arena, steps, *step));
    steps_sort(steps);
    *found = c.found;
    return STATUS_OK;
}

static bool is_carried_over(const Step *step, const Id *app)
{
    return is_request_of(step->edit.after, app) && step->edit.after->is_carried_over;
}

/* The request that takes the carried one's place for the farthest callers who have one, or NULL. */
static const Step *find_successor(const Steps *steps, const Decider *decider, Rule carried)
{
    const Step *found = find_deciding_request(steps, decider, &carried);
    for (carried.category = rule_farthest(&carried);
         !found && carried.category > CATEGORY_CURRENT_DEVICE;) {
        carried.category--;
        found = find_deciding_request(steps, decider, &carried);
    }
    return found;
}

bool deferral_drop_needless(const Id *app, Steps *steps)
{
    bool has_dropped = false;
    VEC_EACH (step, steps)
        if (is_request_of(step->edit.after, app) && rule_waits(step->edit.after))
            return false;
    VEC_EACH (step, steps)
        if (is_carried_over(step, app) && step->edit.after->state == STATE_ACTIVE) {
            step->edit.after = NULL;
            has_dropped = true;
        }
    return has_dropped;
}

/* `next` is the request that takes the carried one's place. If that is in force already, the
 * question was about the carried one's own deferred bits. */
static bool is_answered(const Step *carried, const Step *next)
{
    return next->proposed || (carried->proposed && carried->edit.after->state == STATE_ACTIVE &&
                              !rule_waits(next->edit.after));
}

Status deferral_drop_answered(const Id *app, Steps *steps, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    const Decider *asked, *left;
    bool has_carried = false;
    VEC_EACH (step, steps)
        has_carried |= is_carried_over(step, app);
    if (!has_carried)
        return STATUS_OK;
    TRY(build_wanted(&scratch, app, steps, SIDE_BEFORE, &asked, diags));
    TRY(build_wanted(&scratch, app, steps, SIDE_AFTER, &left, diags));
    VEC_EACH (step, steps) {
        Rule *rule = step->edit.after;
        const Step *next = is_carried_over(step, app) ? find_successor(steps, asked, *rule) : NULL;
        if (!next || !is_answered(step, next))
            continue;
        /* To refuse one request must not uncover another, so the rule stays to hold that back. */
        const Step *above = find_successor(steps, left, *rule);
        Bits wanted = above && above != next ? rule_wanted(above->edit.after) : 0;
        if (step->proposed || !(wanted & ~rule->access) || rule->state != STATE_ACTIVE) {
            step->edit.after = NULL;
            continue;
        }
        rule->deferred_bits = (uint8_t)(wanted & ~rule->access);
        rule->access &= wanted;
    }
    deferral_drop_needless(app, steps);
    return STATUS_OK;
}
