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

/* `step` is a request that goes, or one that waits. Looks for the widest circle of its callers for
 * whom an approved request gives way to a waiting one. */
static Status carry_over_at(Carrier *c, const Step *step)
{
    Rule key = *edit_rule(step->edit);
    for (Category category = rule_farthest(&key); category; key.category = --category) {
        const Step *was = find_deciding_request(c->steps, c->before, &key),
                   *next = find_deciding_request(c->steps, c->wanted, &key);
        if (!was || !next || !step_waits(next) || (step != was && step != next))
            continue;
        Bits lost = was->edit.before->access & rule_wanted(next->edit.after) &
                    ~(is_dropped(was) ? 0 : rule_wanted(was->edit.after));
        return was != next && (step == was || lost)
                   ? pass_approval(c, key, was->edit.before, next->edit.after)
                   : STATUS_OK;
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
    VEC_EACH (step, &c.added)
        TRY(VEC_PUSH(arena, steps, *step));
    steps_sort(steps);
    *found = c.found;
    return STATUS_OK;
}

Status deferral_drop_answered(const Id *app, Steps *steps, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    const Decider *wanted = NULL;
    VEC_EACH (step, steps) {
        const Rule *rule = step->edit.after;
        if (!is_request_of(rule, app) || !rule->is_carried_over)
            continue;
        if (!wanted)
            TRY(build_wanted(&scratch, app, steps, SIDE_BEFORE, &wanted, diags));
        /* The answer is to the request that takes its place. If that is in force already, the
         * question was about this rule's own deferred bits. */
        const Step *next = find_deciding_request(steps, wanted, rule);
        if (next && (next->proposed || (step->proposed && rule->state == STATE_ACTIVE &&
                                        !rule_waits(next->edit.after))))
            *step = (Step){.edit.before = step->edit.before, .proposed = true};
    }
    return STATUS_OK;
}
