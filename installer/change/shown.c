#include "installer/change/shown.h"

#include <stdlib.h>

#include "installer/change/digests.h"

#define PLAN_AGAIN HELP "nothing was changed; try again, and look at the new plan"

typedef enum { EFFECT_STEP, EFFECT_CAUTION, EFFECT_DENIAL, EFFECT_WIDENING } EffectKind;

typedef struct {
    EffectKind kind;
    const Rule *rule, *overrides; /* the second only for a caution */
    uint32_t detail;
} Effect;

typedef struct {
    Arena *arena;
    Shown *shown;
} EffectList;

static Status add_effect(const EffectList *list, Effect effect)
{
    const uint32_t numbers[] = {effect.kind, effect.detail};
    Hasher hasher;
    hasher_begin(&hasher);
    hasher_add(&hasher, (Str){(const char *)numbers, sizeof numbers});
    hasher_add_rule(&hasher, effect.rule);
    hasher_add_rule(&hasher, effect.overrides);
    return VEC_PUSH(list->arena, &list->shown->effects, hasher_finish(&hasher));
}

/* A removal is no effect in itself, only through what it opens or makes pending. Otherwise an app
 * could put off its uninstall by adding rules while it runs. Nor is a rule that is out of force
 * both before and after. */
static Status add_step(const EffectList *list, const Step *step)
{
    const Rule *rule = step->edit.after;
    bool lifts_revocation = step->need == NEED_REVOKED;
    bool was_active = step->edit.before && step->edit.before->state == STATE_ACTIVE;
    if (!rule || (rule->state != STATE_ACTIVE && !was_active))
        return STATUS_OK;
    if (step_matters(step))
        TRY(add_effect(list, (Effect){EFFECT_STEP, rule,
                                      .detail = (uint32_t)step->verdict << 1 | lifts_revocation}));
    if (step->overrides)
        TRY(add_effect(list, (Effect){EFFECT_CAUTION, rule, .overrides = step->overrides}));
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
static Status add_denials(const EffectList *list, const Id *asker, const Step *first,
                          const Step *past)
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
            TRY(add_effect(list, (Effect){EFFECT_DENIAL, .rule = rule}));
    }
    return STATUS_OK;
}

static Status add_effects(const EffectList *list, const Plan *plan)
{
    const Steps *steps = &plan->ruling.steps;
    for (size_t first = 0, past = 0; first < steps->count; first = past) {
        const Id *app = &edit_rule(steps->items[first].edit)->app;
        while (past < steps->count && id_equal(&edit_rule(steps->items[past].edit)->app, app))
            TRY(add_step(list, &steps->items[past++]));
        TRY(add_denials(list, &plan->next.app, steps->items + first, steps->items + past));
    }
    /* What an added rule opens is told by that rule's own step. */
    VEC_EACH (widening, &plan->ruling.widened)
        if (widening->asks || !widening->change->after)
            TRY(add_effect(
                list, (Effect){EFFECT_WIDENING, change_rule(widening->change),
                               .detail = (uint32_t)widening->change->reach << 1 | widening->asks}));
    return STATUS_OK;
}

static Digest digest_of_generation(const Generation *generation)
{
    Hasher hasher;
    hasher_begin(&hasher);
    hasher_add(&hasher, (Str){(const char *)&generation->digest, sizeof generation->digest});
    hasher_add(&hasher, (Str){(const char *)&generation->app, sizeof generation->app});
    hasher_add(&hasher, (Str){(const char *)&generation->signer, sizeof generation->signer});
    hasher_add_text(&hasher, generation->name);
    hasher_add_text(&hasher, generation->version);
    return hasher_finish(&hasher);
}

Status shown_record(Shown *shown, Arena *arena, const Plan *plan)
{
    const DataCopy *restored = plan->data.restored;
    *shown = (Shown){.app = plan->next.app,
                     .installed = digest_of_generation(&plan->installed.current),
                     .next = digest_of_generation(&plan->next),
                     .action = plan->action,
                     .scripts = plan->scripts,
                     .saves_data = plan->data.saving == SAVING_PLANNED,
                     .restored_copy = restored ? restored->number : 0,
                     .restored_time = restored ? restored->time : 0,
                     .asked_requests = plan->ruling.asked_requests};
    TRY(add_effects(&(EffectList){arena, shown}, plan));
    VEC_SORT(&shown->effects, digest_compare);
    return STATUS_OK;
}

static bool has_effects_of(const Shown *shown, const Shown *other)
{
    VEC_EACH (effect, &other->effects)
        if (!shown->effects.count || !bsearch(effect, shown->effects.items, shown->effects.count,
                                              sizeof *effect, digest_compare))
            return false;
    return true;
}

Status refuse_changed_package(const Request *request, Diagnostics *diags)
{
    return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                "%s has changed since the plan was made" PLAN_AGAIN,
                request->package ? request->package->package.path : "the app's previous version");
}

Status shown_check(const Shown *shown, const Request *request, const Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Shown now;
    TRY(shown_record(&now, &scratch, plan));
    /* A package that has become another app's finds another generation installed, too. */
    if (id_equal(&now.app, &shown->app) && !digest_equal(&now.installed, &shown->installed))
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "the app was installed, removed or given another version after the plan was "
                    "made%s" PLAN_AGAIN,
                    plan_runs_commands_unlike(plan, shown->scripts)
                        ? ", so the install commands would now run"
                        : "");
    if (!digest_equal(&now.next, &shown->next))
        return refuse_changed_package(request, diags);
    if (now.action != shown->action || now.scripts != shown->scripts)
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "the app's files or the host's configuration have changed since the plan was "
                    "made" PLAN_AGAIN);
    if ((shown->saves_data && !now.saves_data) || now.restored_copy != shown->restored_copy ||
        now.restored_time != shown->restored_time)
        return FAIL(
            diags, CODE_PLAN_OUTDATED, NOWHERE,
            "the app's data can no longer be saved or put back as the plan said" PLAN_AGAIN);
    if (!has_effects_of(shown, &now))
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "rules have changed since the plan was made, so it would now meet a denial or "
                    "have an effect that was not shown" PLAN_AGAIN);
    /* To do less is no harm, except that an approval would seem to have worked. */
    if (now.action == ACTION_APPROVE && now.asked_requests != shown->asked_requests)
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "a rule of the plan has been approved or revoked since it was made" PLAN_AGAIN);
    return STATUS_OK;
}
