#include "installer/change/cautions.h"

#include "installer/change/planner.h"

static Status propose_approval(Draft *d)
{
    const Rule *rule = &d->request->rule, approved = rule_in_state(rule, STATE_ACTIVE);
    TRY(draft_read_record(d));
    return draft_propose(d, rule, &approved);
}

static Status copy_rule(Arena *arena, const Rule *rule, Rule *copy)
{
    *copy = *rule;
    TRY(arena_keep(arena, &copy->subject));
    NEED(!rule->file || (copy->file = arena_copy(arena, str_of(rule->file))));
    NEED(!rule->approver || (copy->approver = arena_copy(arena, str_of(rule->approver))));
    return STATUS_OK;
}

/* What the cache has of one app. */
typedef struct {
    Str key;
    Id id;
    AppRecord record;
    Comparer *search; /* for the denials on its paths */
    bool is_asked;    /* a request on those is in force */
} KnownApp;

static Status read_app(CautionCache *cache, KnownApp *app, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    Rules rules = {0};
    TRY(host_read(cache->host, &reading, diags));
    TRY(registry_app(cache->host->registry, cache->arena, &app->id, &app->record, diags));
    TRY(registry_rules(cache->host->registry, cache->arena, RULES_ON, &app->id, &rules, diags));
    VEC_EACH (rule, &rules)
        app->is_asked |= rule->state == STATE_ACTIVE && rule->origin == ORIGIN_REQUEST;
    return override_search_new(cache->arena, &rules, &app->search, diags);
}

static Status find_app(CautionCache *cache, const Id *id, KnownApp **app, Diagnostics *diags)
{
    if ((*app = map_find(&cache->by_app, NULL, (Str){(const char *)id, sizeof *id})))
        return STATUS_OK;
    NEED(*app = NEW(cache->arena, KnownApp));
    **app = (KnownApp){{(const char *)&(*app)->id, sizeof *id}, .id = *id};
    TRY(read_app(cache, *app, diags));
    return map_add(cache->arena, &cache->by_app, NULL, *app);
}

static Status add_override(Arena *arena, const Rule *request, const Rule *denial,
                           Cautions *cautions)
{
    Override found;
    if (!denial)
        return STATUS_OK;
    TRY(copy_rule(arena, request, &found.request));
    TRY(copy_rule(arena, denial, &found.denial));
    return VEC_PUSH(arena, &cautions->overrides, found);
}

/* Makes the plan that the command would make, and never applies it. */
static Status find_by_plan(CautionCache *cache, const Rule *rule, Cautions *cautions,
                           Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Request request = {ACTION_APPROVE, rule->declarer, .options.yes = true, .rule = *rule};
    Plan plan;
    TRY(plan_make(&(Planner){.propose = propose_approval},
                  (Draft){cache->host, &scratch, &request, &plan, .diags = diags}));
    cautions->policy_denies = policy_denies(cache->host, &plan.installed, rule);
    VEC_EACH (step, &plan.ruling.steps)
        TRY(add_override(cache->arena, edit_rule(step->edit), step->overrides, cautions));
    return STATUS_OK;
}

static Status find_cautions(CautionCache *cache, const Rule *rule, Cautions *cautions,
                            Diagnostics *diags)
{
    KnownApp *owner, *asker;
    const Rule *denial;
    if (!cache->is_for_many)
        return find_by_plan(cache, rule, cautions, diags);
    TRY(find_app(cache, &rule->app, &owner, diags));
    if (rule->origin != ORIGIN_REQUEST) /* it may make other apps' requests pending */
        return owner->is_asked ? find_by_plan(cache, rule, cautions, diags) : STATUS_OK;
    TRY(find_app(cache, &rule->declarer, &asker, diags));
    cautions->policy_denies = policy_denies(cache->host, &asker->record, rule);
    TRY(override_if_approved(owner->search, rule, &denial));
    Rule approved = rule_in_state(rule, STATE_ACTIVE);
    approved.approval = APPROVAL_PERSON;
    return add_override(cache->arena, &approved, denial, cautions);
}

Status cautions_of_approval(CautionCache *cache, const Rule *rule, const Cautions **cautions,
                            Diagnostics *diags)
{
    static const Cautions NONE;
    Str key = {(const char *)&rule->id, sizeof rule->id};
    if ((*cautions = rule->state == STATE_ACTIVE ? &NONE : map_find(&cache->by_rule, NULL, key)))
        return STATUS_OK;
    Cautions *found = NEW(cache->arena, Cautions);
    NEED(*cautions = found);
    found->key = key;
    TRY(arena_keep(cache->arena, &found->key));
    TRY(find_cautions(cache, rule, found, diags));
    return map_add(cache->arena, &cache->by_rule, NULL, found);
}
