/* Plans to undo the upgrade that is on trial: its files, rules and approvals. A rule that someone
 * has changed during the trial keeps that change, so that a revocation is never undone. */
#include "installer/change/change.h"

#include "registry/rules.h"

/* Restores a rule that the app does not declare: another app's request that the upgrade made
 * pending, or an imported or run-time rule that it removed. */
static Status restore_other_rule(Plan *plan, const Rule *earlier, Diagnostics *diags)
{
    Rules same_key = {0};
    const Rule *now = NULL;
    if (rules_find(&plan->changed_since, earlier))
        return STATUS_OK;
    TRY(registry_rules_with_key(plan->host->registry, &plan->arena, earlier, &same_key, diags));
    VEC_EACH (rule, &same_key)
        if (rule->id == earlier->id)
            now = rule;
    return plan_propose(plan, now, earlier);
}

static void keep_out_of_force(const Plan *plan, Edit edit)
{
    if (edit.before && edit.after && edit.before->state != STATE_ACTIVE &&
        edit.after->state != STATE_REVOKED && rules_find(&plan->changed_since, edit.before))
        *edit.after = rule_in_state(edit.after, edit.before->state);
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    Id app = plan->next.app;
    Rules earlier = {0}, declared = {0};
    TRY(host_installed_app(plan->host, &plan->arena, &app, &plan->installed, diags));
    plan->next = plan->installed.trial.fallback;
    plan->changed_since = (Rules){0};
    TRY(registry_rules(registry, &plan->arena, RULES_SINCE_TRIAL, &app, &plan->changed_since,
                       diags));
    TRY(registry_rules(registry, &plan->arena, RULES_BEFORE_TRIAL, &app, &earlier, diags));
    VEC_EACH (rule, &earlier) {
        bool is_declared = id_equal(&rule->declarer, &app) &&
                           (rule->origin == ORIGIN_GRANT || rule->origin == ORIGIN_REQUEST);
        if (is_declared)
            TRY(VEC_PUSH(&plan->arena, &declared, *rule));
        else
            TRY(restore_other_rule(plan, rule, diags));
    }
    TRY(plan_declare(plan, &declared, NULL, diags));
    VEC_EACH (step, &plan->ruling.steps)
        keep_out_of_force(plan, step->edit);
    return STATUS_OK;
}

Status plan_undo(Plan *plan, Host *host, const Id *app, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .draft = draft, .action = ACTION_UNDO, .next.app = *app};
    return plan_renew(plan, diags);
}
