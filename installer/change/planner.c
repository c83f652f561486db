#include "installer/change/planner.h"

#include "installer/change/related_rules.h"
#include "installer/system/users.h"

static Status add_step(Draft *d, Edit edit)
{
    return VEC_PUSH(d->arena, &d->plan->ruling.steps, (Step){edit, .proposed = true});
}

Status draft_propose(Draft *d, const Rule *before, const Rule *after)
{
    Edit edit = {before, NULL};
    if (after) {
        NEED(edit.after = NEW(d->arena, Rule));
        *edit.after = *after;
    }
    return edit_matters(edit) ? add_step(d, edit) : STATUS_OK;
}

Status draft_declare(Draft *d, const Rules *declared)
{
    SCOPED(Arena) scratch = {0};
    Rules stored = {0};
    RuleRefs old_rules = {0}, new_rules = {0};
    TRY(draft_read_rules(d, RULES_DECLARED, &d->request->app, &stored));
    TRY(rules_refer(&scratch, &stored, &old_rules));
    TRY(rules_refer(&scratch, declared, &new_rules));
    for (RulePairs pairs = {.old_rules = &old_rules, .new_rules = &new_rules};
         rule_pairs_next(&pairs);)
        TRY(add_step(
            d, (Edit){pairs.before, pairs.after ? &declared->items[pairs.new_at - 1] : NULL}));
    return STATUS_OK;
}

static Status pass_gate(Draft *d)
{
    Plan *plan = d->plan;
    Registry *registry = d->host->registry;
    Proposal proposal = {
        .intent = ACTIONS[plan->action].intent,
        .app = d->request->app,
        .credentials = generation_credentials(&plan->next),
        .user = arena_copy(d->arena, str_of(user_name().text)),
        .yes = d->request->options.yes,
        .defer = d->request->options.defer,
        .policy = &d->host->config.requests,
        .trial_changes = &d->trial_changes,
    };
    NEED(proposal.user);
    if (plan_changes_app(plan))
        TRY(registry_revocations(registry, d->arena, &proposal.app, &proposal.revocations.keys,
                                 d->diags));
    TRY(revocations_index(d->arena, &proposal.revocations));
    TRY(related_rules_add(registry, d->arena, &plan->ruling.steps, d->diags));
    TRY(gate_pass(d->arena, &proposal, &plan->ruling, d->diags));
    plan->needs_consent |=
        !proposal.yes && (plan->ruling.asked_requests || plan->ruling.asked_widenings);
    return STATUS_OK;
}

Status plan_remake_edits(const Planner *planner, Draft draft)
{
    Plan *plan = draft.plan;
    plan->ruling = (Ruling){0};
    plan->observed = (StackRules){0};
    plan->still_naming = (Rules){0};
    plan->fallback_requests = 0;
    plan->needs_consent = plan->data.restored && !draft.request->options.yes;
    TRY(registry_revision(draft.host->registry, &plan->revision, draft.diags));
    if (plan->action != ACTION_NONE)
        TRY(planner->propose(&draft));
    return plan->ruling.steps.count ? pass_gate(&draft) : STATUS_OK;
}

Status plan_make(const Planner *planner, Draft draft)
{
    SCOPED(SqlTransaction) reading = {0};
    const Request *request = draft.request;
    *draft.plan = (Plan){
        .action = request->action,
        .next.app = request->app,
        .scripts = request->options.scripts ? request->options.scripts : SCRIPTS_SKIP,
    };
    TRY(host_read(draft.host, &reading, draft.diags));
    if (planner->examine)
        TRY(planner->examine(&draft));
    return plan_remake_edits(planner, draft);
}
