#include "installer/change/plan.h"

#include "installer/change/recover.h"
#include "installer/change/related_rules.h"
#include "installer/system/users.h"
#include "manifest/version.h"
#include "registry/rules.h"

const ActionTraits ACTIONS[ACTION_COUNT] = {
    /* An install that turns out to change nothing. It still takes the app's lock. */
    [ACTION_NONE] = {.name = "none", .scope = SCOPE_GENERATIONS},
    [ACTION_INSTALL] = {"install", SCOPE_FILES, .intent = INTENT_INSTALL},
    [ACTION_UPGRADE] = {"upgrade", SCOPE_FILES, INTENT_UPGRADE, ROLE_PREVIOUS, ROLE_RETIRED},
    [ACTION_REINSTALL] = {"reinstall", SCOPE_FILES, INTENT_UPGRADE, ROLE_RETIRED, ROLE_PREVIOUS},
    [ACTION_REPLACE] = {"replace", SCOPE_FILES, INTENT_REPLACE, ROLE_RETIRED, ROLE_RETIRED},
    [ACTION_ROLLBACK] = {"rollback", SCOPE_GENERATIONS, INTENT_UPGRADE, ROLE_PREVIOUS,
                         ROLE_CURRENT},
    /* The trial's record then gives two generations their roles back. */
    [ACTION_UNDO] = {"rollback", SCOPE_GENERATIONS, INTENT_UNDO, ROLE_RETIRED, ROLE_RETIRED},
    [ACTION_UNINSTALL] = {"uninstall", SCOPE_GENERATIONS, INTENT_UNINSTALL, ROLE_RETIRED,
                          ROLE_RETIRED},
    [ACTION_APPROVE] = {"approve", SCOPE_RULES, .intent = INTENT_APPROVE},
    [ACTION_REVOKE] = {"revoke", SCOPE_RULES, .intent = INTENT_REVOKE},
    [ACTION_ACCESS_ADD] = {"access add", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_ACCESS_REMOVE] = {"access remove", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_ACCESS_CLEAR] = {"access clear", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_SELECTOR_ADD] = {"selector add", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_SELECTOR_REMOVE] = {"selector remove", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_SELECTOR_CLEAR] = {"selector clear", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_IMPORT] = {"import", SCOPE_RULES, .intent = INTENT_IMPORT},
};

void plan_release(Plan *plan)
{
    if (plan->import)
        plan_release(plan->import);
    if (plan->undo)
        plan_release(plan->undo);
    build_release(&plan->build);
    package_release(&plan->package);
    arena_release(&plan->arena);
    *plan = (Plan){0};
}

static Status add_step(Plan *plan, Edit edit)
{
    return VEC_PUSH(&plan->arena, &plan->ruling.steps, (Step){edit, .proposed = true});
}

Status plan_propose(Plan *plan, const Rule *before, const Rule *after)
{
    Edit edit = {before, NULL};
    if (after) {
        NEED(edit.after = NEW(&plan->arena, Rule));
        *edit.after = *after;
    }
    return edit_matters(edit) ? add_step(plan, edit) : STATUS_OK;
}

Status plan_declare(Plan *plan, const Rules *declared, bool *same, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Rules stored = {0};
    RuleRefs old_rules = {0}, new_rules = {0};
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_DECLARED, &plan->next.app, &stored,
                       diags));
    TRY(rules_refer(&scratch, &stored, &old_rules));
    TRY(rules_refer(&scratch, declared, &new_rules));
    bool differs = false;
    for (RulePairs pairs = {.old_rules = &old_rules, .new_rules = &new_rules};
         rule_pairs_next(&pairs);) {
        differs |= !pairs.before || !pairs.after || !rule_same_value(pairs.before, pairs.after);
        TRY(add_step(
            plan, (Edit){pairs.before, pairs.after ? &declared->items[pairs.new_at - 1] : NULL}));
    }
    if (same)
        *same = !differs;
    return STATUS_OK;
}

static Status pass_gate(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Proposal proposal = {
        .intent = ACTIONS[plan->action].intent,
        .app = plan->next.app,
        .credentials = generation_credentials(&plan->next),
        .user = arena_copy(&plan->arena, str_of(user_name().text)),
        .yes = plan->options.yes,
        .defer = plan->options.defer,
        .policy = &host->config.requests,
        .trial_changes = &plan->trial_changes,
    };
    NEED(proposal.user);
    if (plan_changes_app(plan))
        TRY(registry_revocations(host->registry, &plan->arena, &proposal.app,
                                 &proposal.revocations.keys, diags));
    TRY(revocations_index(&plan->arena, &proposal.revocations));
    TRY(related_rules_add(host->registry, &plan->arena, &plan->ruling.steps, diags));
    return gate_pass(&plan->arena, &proposal, &plan->ruling, diags);
}

Status plan_refresh(Plan *plan, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    int64_t revision;
    TRY(host_read(plan->host, &reading, diags));
    TRY(registry_revision(plan->host->registry, &revision, diags));
    if (revision == plan->revision)
        return STATUS_OK;
    plan->revision = revision;
    plan->ruling = (Ruling){0};
    TRY(plan->draft(plan, diags));
    return plan->ruling.steps.count ? pass_gate(plan, diags) : STATUS_OK;
}

/* Drafts the import. If it changes any rule, this records it in a rehearsal. */
static Status rehearse_import(Plan *import, Rehearsal *rehearsal, Diagnostics *diags)
{
    TRY(plan_renew(import, diags));
    if (!plan_count_edits(import))
        return STATUS_OK;
    TRY(rehearsal_begin(rehearsal, import->host, diags));
    SCOPED(SqlTransaction) writing = {0};
    Event event = {.action = ACTIONS[import->action].name, .summary = ""};
    TRY(plan_list_edits(import, &event.edits));
    TRY(host_write(import->host, &writing, diags));
    return host_commit(import->host, &writing, event, diags);
}

Status plan_renew(Plan *plan, Diagnostics *diags)
{
    enum { NO_REVISION = -1 }; /* no registry has it, so the plan is drafted again */
    SCOPED(Rehearsal) rehearsal = {0};
    if (plan->import)
        TRY(rehearse_import(plan->import, &rehearsal, diags));
    plan->revision = NO_REVISION;
    Status status = plan_refresh(plan, diags);
    if (rehearsal.host)
        plan->revision = NO_REVISION;
    return status;
}

Status plan_make(Plan *plan, Diagnostics *diags)
{
    if (!plan->options.dry_run)
        TRY(store_recover(plan->host, SEVERITY_WARNING, diags));
    TRY(plan_renew(plan, diags));
    return plan->options.strict ? diag_refuse_warnings(diags, 0) : STATUS_OK;
}

size_t plan_count_edits(const Plan *plan)
{
    size_t count = 0;
    VEC_EACH (step, &plan->ruling.steps)
        count += edit_matters(step->edit);
    return count;
}

Status plan_list_edits(Plan *plan, Edits *edits)
{
    VEC_EACH (step, &plan->ruling.steps)
        if (step->proposed || edit_matters(step->edit))
            TRY(VEC_PUSH(&plan->arena, edits, step->edit));
    return STATUS_OK;
}

int64_t plan_next_number(const Plan *plan)
{
    const AppRecord *installed = &plan->installed;
    int64_t highest = LARGER(installed->current.number, installed->previous.number);
    VEC_EACH (number, &installed->retired) /* these may still be in use */
        highest = LARGER(highest, *number);
    return highest + 1;
}

bool plan_is_downgrade(const Plan *plan)
{
    return plan->action == ACTION_UPGRADE &&
           version_compare(str_of(plan->next.version), str_of(plan->installed.current.version)) < 0;
}
