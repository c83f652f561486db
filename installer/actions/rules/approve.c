/* Plans to approve or revoke rules that an app declared. */
#include "installer/actions/rules/rules.h"

#include <inttypes.h>

#include "registry/rules.h"

static bool is_chosen(const Rule *rule, RuleChoice choice, State state)
{
    for (size_t i = 0; i < choice.count; i++)
        if (choice.ids[i] == rule->id)
            return true;
    return !choice.count &&
           (state == STATE_ACTIVE ? rule->state == STATE_PENDING : rule->origin == ORIGIN_REQUEST);
}

static Status check_choice(const Rules *rules, const Id *app, RuleChoice choice, Diagnostics *diags)
{
    for (size_t i = 0; i < choice.count; i++) {
        bool found = false;
        VEC_EACH (rule, rules)
            found |= rule->id == choice.ids[i] && id_equal(&rule->declarer, app);
        if (!found)
            return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                        "the app declared no rule %" PRId64 HELP
                        "`decapp rules APP` shows each rule's number and who declared it",
                        choice.ids[i]);
    }
    return STATUS_OK;
}

/* If the app is on trial, an undo must not bring back requests that its new version lacks. */
static Status count_fallback_requests(Plan *plan, Diagnostics *diags)
{
    Rules rules = {0};
    plan->fallback_requests = 0;
    if (plan->installed.trial.seconds)
        TRY(registry_rules(plan->host->registry, &plan->arena, RULES_BEFORE_TRIAL, &plan->next.app,
                           &rules, diags));
    VEC_EACH (rule, &rules)
        plan->fallback_requests += rule->origin == ORIGIN_REQUEST && rule->state != STATE_REVOKED;
    return STATUS_OK;
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    const RuleChoice *choice = plan->input;
    const Id app = plan->next.app;
    State state = plan->action == ACTION_APPROVE ? STATE_ACTIVE : STATE_REVOKED;
    Rules rules = {0};
    TRY(host_check_owner(plan->host, &app, diags));
    TRY(registry_app(plan->host->registry, &plan->arena, &app, &plan->installed, diags));
    if (plan->installed.current.number)
        plan->next = plan->installed.current;
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_CONCERNING, &app, &rules, diags));
    TRY(check_choice(&rules, &app, *choice, diags));
    VEC_EACH (rule, &rules) {
        /* A rule that the policy approved can be approved again by a person, so that it no longer
         * depends on the policy. */
        if (!id_equal(&rule->declarer, &app) || !is_chosen(rule, *choice, state) ||
            (rule->state == state && rule->approval != APPROVAL_POLICY))
            continue;
        Rule changed = rule_in_state(rule, state);
        TRY(plan_propose(plan, rule, &changed));
        if (state == STATE_ACTIVE && plan_defies_policy(plan, rule))
            WARN(diags, CODE_POLICY_DENIES, NOWHERE,
                 "this host's policy denies rule %" PRId64 ", on `%s`" HELP
                 "your approval overrides the policy; `decapp revoke` takes it back",
                 rule->id, rule->subject.data);
    }
    return state == STATE_REVOKED && !choice->count ? count_fallback_requests(plan, diags)
                                                    : STATUS_OK;
}

static Status plan_choice(Plan *plan, Action action, Host *host, const Id *app,
                          const RuleChoice *choice, PlanOptions options, Diagnostics *diags)
{
    *plan = (Plan){.host = host,
                   .options = options,
                   .draft = draft,
                   .input = choice,
                   .action = action,
                   .next.app = *app};
    return plan_make(plan, diags);
}

Status plan_approve(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                    PlanOptions options, Diagnostics *diags)
{
    options.yes = true; /* to approve is to consent */
    return plan_choice(plan, ACTION_APPROVE, host, app, choice, options, diags);
}

Status plan_revoke(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                   PlanOptions options, Diagnostics *diags)
{
    return plan_choice(plan, ACTION_REVOKE, host, app, choice, options, diags);
}
