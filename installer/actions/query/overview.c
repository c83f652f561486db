#include "installer/actions/query/overview.h"

#include "acl/consent/step.h"

enum { RECENT_EVENTS = 25 };

/* What a rule gives to one caller. An active path rule is tested with a real decision on its own
 * path, so a rule that is hidden by others gives nothing. */
static Bits gives(const Decider *decider, const Rule *rule, Caller from)
{
    bool is_owner = id_equal(&from.app, &rule->app);
    if (!rule_applies(rule, &from) || (is_owner && category_is_in_zone(from.category)))
        return 0;
    if (rule->topic != TOPIC_PATH || rule->state != STATE_ACTIVE)
        return access_gives(rule->kind, rule->access, from.category, is_owner);
    Decision decision = decide(decider, &(Question){rule->app, rule->subject, .from = from});
    return decision.rule == rule ? decision.held : 0;
}

static Reach reach_of(const Decider *decider, const Rule *rule)
{
    Reach reach = 0;
    if (rule->state == STATE_REVOKED || !rule_gives_access(rule))
        return 0;
    const Id callers[] = {id_is_set(&rule->dec_id) ? rule->dec_id : id_stand_in(0), rule->app};
    for (size_t i = 0; i < (rule->kind == KIND_GROUP ? 2U : 1U); i++)
        for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++)
            reach |= gives(decider, rule, (Caller){callers[i], category, .zone = rule->zone})
                     << reach_shift(category, i == 1);
    return reach;
}

/* Finds the requests that override a denial. It reuses the consent gate's search, by describing a
 * change that leaves every rule as it is. */
static Status find_overrides(Overview *overview, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Steps steps = {0};
    const Rules *rules = &overview->snapshot.rules;
    VEC_EACH (rule, rules)
        if (rule->state == STATE_ACTIVE)
            TRY(VEC_PUSH(&arena, &steps, (Step){.edit = {rule, rule}}));
    const Rule **denials = NEW_ARRAY(&arena, const Rule *, steps.count + 1);
    NEED(denials);
    TRY(overrides_find(&steps, SIDE_BEFORE, denials, diags));
    for (size_t i = 0; i < steps.count; i++)
        overview->rules.items[steps.items[i].edit.before - rules->items].overrides = denials[i];
    return STATUS_OK;
}

static Status find_cautions(Overview *overview, Host *host, Diagnostics *diags)
{
    CautionCache cache = {host, &overview->snapshot.arena, .is_for_many = true};
    VEC_EACH (effect, &overview->rules)
        if (effect->rule->state == STATE_PENDING)
            TRY(cautions_of_approval(&cache, effect->rule, &effect->cautions, diags));
    return STATUS_OK;
}

Status overview_load(Overview *overview, Host *host, Diagnostics *diags)
{
    Snapshot *snapshot = &overview->snapshot;
    SCOPED(SqlTransaction) reading = {0}; /* so that all of it is of one moment */
    TRY(host_read(host, &reading, diags));
    TRY(snapshot_load(snapshot, host, NULL, diags));
    TRY(list_apps(host, &snapshot->arena, &overview->apps, diags));
    VEC_EACH (app, &overview->apps) {
        ServiceDetails service;
        TRY(list_service(host, &snapshot->arena, app, &service, diags));
        TRY(VEC_PUSH(&snapshot->arena, &overview->services, service));
    }
    TRY(registry_recent_history(host->registry, &snapshot->arena, RECENT_EVENTS, &overview->events,
                                diags));
    VEC_EACH (rule, &snapshot->rules)
        TRY(VEC_PUSH(&snapshot->arena, &overview->rules,
                     (RuleEffect){.rule = rule, .reach = reach_of(snapshot->decider, rule)}));
    TRY(find_overrides(overview, diags));
    return find_cautions(overview, host, diags);
}

bool overview_has_app(const Overview *overview, const Id *app)
{
    VEC_EACH (installed, &overview->apps)
        if (id_equal(&installed->app, app))
            return true;
    return false;
}
