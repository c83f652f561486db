/* After a revocation, finds the other rules that still let the same caller reach the same paths. */
#include "installer/actions/rules/rules.h"

#include "acl/model/path.h"
#include "registry/rules.h"

typedef struct {
    Str path;
    const Id *caller;
} RevokedPath;

static bool is_revoked_caller(const Step *step)
{
    const Rule *rule = step->edit.after;
    return step->proposed && rule && rule_guards_path(rule) && id_is_set(&rule->dec_id);
}

/* The rules in the region that are in force once the plan is applied. */
static Status load_rules_after(Host *host, const Plan *plan, Arena *arena, Region region,
                               RuleRefs *in_force, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    Rules stored = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_rules_in(host->registry, arena, &(Regions){.items = &region, .count = 1}, &stored,
                          diags));
    VEC_EACH (rule, &stored) {
        const Step *step = steps_find(&plan->ruling.steps, rule);
        const Rule *outcome = step ? step->edit.after : rule;
        if (outcome && rule_guards_path(outcome))
            TRY(VEC_PUSH(arena, in_force, outcome));
    }
    rules_keep_in_force(in_force);
    return STATUS_OK;
}

/* Decides a request by `caller` on the path of the rule `at`, from each category, and records the
 * access. If `at` is active, only its own answers count. If it is the revoked rule, the answers
 * come from other rules, and those on the same path and zone are skipped, because they get a call
 * of their own. */
static Status add_access_at(Arena *arena, const Decider *decider, const Rule *at, const Id *caller,
                            ResidualAccessList *found)
{
    Question question = {
        .app = at->app, .path = at->subject, .from = {.app = *caller, .zone = at->zone}};
    size_t first = found->count;
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++) {
        question.from.category = category;
        Decision decision = decide(decider, &question);
        if (!decision.rule || !decision.held ||
            (at->state == STATE_ACTIVE ? decision.rule != at
                                       : str_equal(decision.rule->subject, at->subject) &&
                                             id_equal(&decision.rule->zone, &at->zone)))
            continue;
        if (found->count == first || found->items[found->count - 1].rule != decision.rule)
            TRY(VEC_PUSH(arena, found, (ResidualAccess){decision.rule, *caller, at->subject, 0}));
        found->items[found->count - 1].reach |= decision.held << reach_shift(category, false);
    }
    return STATUS_OK;
}

/* The revoked rules from `first` up to `past` are on one app's paths. */
static Status find_in_app(Host *host, const Plan *plan, Arena *arena, const Rule *const *first,
                          const Rule *const *past, ResidualAccessList *found, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    RuleRefs rules = {0};
    const Decider *decider;
    Map by_path = {0};
    Region region = region_of(*first);
    for (const Rule *const *revoked = first; revoked < past; revoked++)
        region_widen(&region, region_of(*revoked));
    TRY(load_rules_after(host, plan, arena, region, &rules, diags));
    TRY(decider_build(&scratch, &rules, (Surroundings){0}, &decider, diags));
    for (const Rule *const *revoked = first; revoked < past; revoked++) {
        TRY(add_access_at(arena, decider, *revoked, &(*revoked)->dec_id, found));
        RevokedPath *entry = NEW(&scratch, RevokedPath);
        NEED(entry);
        *entry = (RevokedPath){(*revoked)->subject, &(*revoked)->dec_id};
        if (!map_find(&by_path, NULL, entry->path))
            TRY(map_add(&scratch, &by_path, NULL, entry));
    }
    VEC_EACH (rule, &rules) {
        const RevokedPath *above;
        Str path = (*rule)->subject;
        while (!(above = map_find(&by_path, NULL, path)) && path_ascend(&path))
            continue;
        if (above)
            TRY(add_access_at(arena, decider, *rule, above->caller, found));
    }
    return STATUS_OK;
}

Status residual_access_find(Host *host, const Plan *plan, Arena *arena, ResidualAccessList *found,
                            Diagnostics *diags)
{
    RuleRefs revoked = {0};
    VEC_EACH (step, &plan->ruling.steps)
        if (is_revoked_caller(step))
            TRY(VEC_PUSH(arena, &revoked, step->edit.after));
    for (size_t first = 0, past = 0; first < revoked.count; first = past) {
        while (past < revoked.count &&
               id_equal(&revoked.items[past]->app, &revoked.items[first]->app))
            past++;
        TRY(find_in_app(host, plan, arena, revoked.items + first, revoked.items + past, found,
                        diags));
    }
    return STATUS_OK;
}
