#include "installer/change/effects.h"

#include <stdlib.h>

#include "installer/system/digest.h"

typedef enum { EFFECT_STEP, EFFECT_CAUTION, EFFECT_DENIAL, EFFECT_WIDENING } EffectKind;

typedef struct {
    EffectKind kind;
    bool needs_consent;
    const Rule *rule, *overrides; /* the second only for a caution */
    uint32_t detail;
} Effect;

typedef struct {
    EffectChoice choice;
    Status (*visit)(void *context, const Digest *effect); /* any failure ends the walk */
    void *context;
} Walk;

/* A rule's number and line are left out, since neither changes what it does. */
static void hash_rule(Hasher *hasher, const Rule *rule)
{
    const Id ids[] = {rule->app, rule->zone, rule->dec_id, rule->declarer};
    const uint32_t numbers[] = {rule->topic, rule->kind,   rule->category,  rule->origin,
                                rule->state, rule->access, rule_depth(rule)};
    hasher_add(hasher, (Str){(const char *)ids, sizeof ids});
    hasher_add(hasher, (Str){(const char *)numbers, sizeof numbers});
    hasher_add_text(hasher, rule->subject.data);
    hasher_add_text(hasher, rule->target);
}

static Status visit(const Walk *walk, Effect effect)
{
    if (walk->choice == EFFECTS_NEEDING_CONSENT && !effect.needs_consent)
        return STATUS_OK;
    const uint32_t numbers[] = {effect.kind, effect.detail};
    Hasher hasher;
    hasher_begin(&hasher);
    hasher_add(&hasher, (Str){(const char *)numbers, sizeof numbers});
    hash_rule(&hasher, effect.rule);
    if (effect.overrides)
        hash_rule(&hasher, effect.overrides);
    Digest digest = hasher_finish(&hasher);
    return walk->visit(walk->context, &digest);
}

/* A removal is no effect in itself, only through what it opens or makes pending. Otherwise an app
 * could put off its uninstall by adding rules while it runs. */
static Status visit_step(const Walk *walk, const Step *step)
{
    const Rule *rule = step->edit.after;
    bool asks = step->verdict == VERDICT_ASK, lifts_revocation = step->need == NEED_REVOKED;
    if (rule && step_matters(step))
        TRY(visit(walk, (Effect){EFFECT_STEP, asks, rule,
                                 .detail = (uint32_t)step->verdict << 1 | lifts_revocation}));
    if (rule && step->overrides)
        TRY(visit(walk, (Effect){EFFECT_CAUTION, asks, rule, .overrides = step->overrides}));
    return STATUS_OK;
}

/* The access of callers other than the paths' owner that a rule gives, or else withholds. */
static Reach reach_of(const Rule *rule, bool given)
{
    Reach reach = 0;
    for (Category from = CATEGORY_CURRENT_DEVICE; from <= rule_farthest(rule); from++) {
        Bits bits = access_gives(rule->kind, rule->access, from, false);
        reach |= (given ? bits : bits ^ BITS_ALL) << reach_shift(from, false);
    }
    return reach;
}

/* A caution names only one denial, though a request may come before several. So each rule of the
 * paths' owner that withholds something which is asked for is an effect too. The steps from `first`
 * up to `past` are on one app's paths, and include its rules on and above each request's path. */
static Status visit_denials(const Walk *walk, const Id *asker, const Step *first, const Step *past)
{
    Reach asked = 0;
    for (const Step *step = first; step < past; step++)
        if (step->verdict == VERDICT_ASK && step->edit.after->origin == ORIGIN_REQUEST)
            asked |= reach_of(step->edit.after, true);
    for (const Step *step = first; asked && step < past; step++) {
        const Rule *rule = step->edit.after;
        if (rule && rule->origin != ORIGIN_REQUEST && rule->state == STATE_ACTIVE &&
            (!id_is_set(&rule->dec_id) || id_equal(&rule->dec_id, asker)) &&
            reach_of(rule, false) & asked)
            TRY(visit(walk, (Effect){EFFECT_DENIAL, true, .rule = rule}));
    }
    return STATUS_OK;
}

static Status visit_all(const Walk *walk, const Plan *plan)
{
    const Steps *steps = &plan->ruling.steps;
    for (size_t first = 0, past = 0; first < steps->count; first = past) {
        const Id *app = &edit_rule(steps->items[first].edit)->app;
        while (past < steps->count && id_equal(&edit_rule(steps->items[past].edit)->app, app))
            TRY(visit_step(walk, &steps->items[past++]));
        TRY(visit_denials(walk, &plan->next.app, steps->items + first, steps->items + past));
    }
    /* What an added rule opens is told by that rule's own step. */
    VEC_EACH (widening, &plan->ruling.widened)
        if (widening->asks || !widening->change->after)
            TRY(visit(walk, (Effect){EFFECT_WIDENING, widening->asks, change_rule(widening->change),
                                     .detail = widening->change->reach}));
    return STATUS_OK;
}

typedef struct {
    Arena *arena;
    Digests *list;
} Collector;

static Status collect(void *context, const Digest *effect)
{
    const Collector *collector = context;
    return VEC_PUSH(collector->arena, collector->list, *effect);
}

Status effects_list(const Plan *plan, EffectChoice choice, Arena *arena, Digests *list)
{
    TRY(visit_all(&(Walk){choice, collect, &(Collector){arena, list}}, plan));
    VEC_SORT(list, digest_compare);
    return STATUS_OK;
}

static Status look_up(void *context, const Digest *effect)
{
    const Digests *list = context;
    return list->count && bsearch(effect, list->items, list->count, sizeof *effect, digest_compare)
               ? STATUS_OK
               : STATUS_NO;
}

bool effects_are_listed(const Plan *plan, EffectChoice choice, const Digests *list)
{
    Digests borrowed = *list;
    return visit_all(&(Walk){choice, look_up, &borrowed}, plan) == STATUS_OK;
}
