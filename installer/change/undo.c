/* Plans to undo the upgrade that is on trial: its files, rules and approvals.
 *
 * Others may have changed rules during the trial, and the history says how. This file merges their
 * changes with the undo, rule by rule. The gate then holds back whatever rule would open more than
 * an undo may (acl/consent/undo_limits.h). */
#include "installer/change/change.h"

#include "installer/change/related_rules.h"
#include "registry/rules.h"

/* An edit from the history. */
typedef struct {
    Edit edit;
    int64_t event;
    bool is_undone; /* it belongs to the upgrade; otherwise it is someone else's */
} PastEdit;

typedef struct {
    Plan *plan;
    VEC(PastEdit) edits; /* by rule, and then oldest first */
    bool is_replaced;    /* the upgrade put another app in this one's place */
    Diagnostics *diags;
} Undo;

static int compare_rules(const PastEdit *a, const PastEdit *b)
{
    return rule_compare_with_origin(edit_rule(a->edit), edit_rule(b->edit));
}

static int compare_edits(const void *left, const void *right)
{
    const PastEdit *a = left, *b = right;
    int order = compare_rules(a, b);
    return order ? order : COMPARE(a->event, b->event);
}

static bool is_declared(const Rule *rule, const Id *app)
{
    return id_equal(&rule->declarer, app) &&
           (rule->origin == ORIGIN_GRANT || rule->origin == ORIGIN_REQUEST);
}

static bool is_action(const Event *event, Action action)
{
    return !strcmp(event->action, ACTIONS[action].name);
}

/* There is more than one such event if the app was upgraded again while it was on trial. */
static bool changes_version(const Event *event, const Id *app)
{
    for (Action action = 0; action < ACTION_COUNT; action++)
        if (ACTIONS[action].scope != SCOPE_RULES && is_action(event, action))
            return id_equal(&event->app, app);
    return false;
}

/* If another app is gone, what the upgrade took from it must not go to the next app with its id. */
static void give_nothing_back_to(Undo *undo, const Id *gone)
{
    VEC_EACH (past, &undo->edits)
        past->is_undone &= !id_equal(&edit_rule(past->edit)->declarer, gone);
}

static Status read_history(Undo *undo)
{
    Plan *plan = undo->plan;
    const Id *app = &plan->next.app;
    Events events = {0};
    TRY(registry_history_since(plan->host->registry, &plan->arena, plan->installed.trial.event,
                               &events, undo->diags));
    plan->trial_changes = (TrialChanges){0};
    VEC_EACH (event, &events) {
        bool is_upgrade = changes_version(event, app);
        undo->is_replaced |= is_upgrade && is_action(event, ACTION_REPLACE);
        if (!is_upgrade && (is_action(event, ACTION_REPLACE) || is_action(event, ACTION_UNINSTALL)))
            give_nothing_back_to(undo, &event->app);
        TRY(VEC_PUSH(&plan->arena, &plan->trial_changes, (TrialChange){event->edits, is_upgrade}));
        VEC_EACH (edit, &event->edits) {
            /* The run-time and imported rules of a replacement must not pass to the old app. */
            const Rule *rule = edit_rule(*edit);
            bool is_new_apps =
                undo->is_replaced && id_equal(&rule->declarer, app) && !is_declared(rule, app);
            TRY(VEC_PUSH(&plan->arena, &undo->edits,
                         (PastEdit){*edit, event->id, is_upgrade || is_new_apps}));
        }
    }
    VEC_SORT(&undo->edits, compare_edits);
    return STATUS_OK;
}

/* `step` restores a rule that the app declared. If the new version has a rule with the same key, a
 * revocation of that holds for the old one too, and so does an approval of at least as much. */
static void keep_decisions(const Undo *undo, const Step *step)
{
    Rule *rule = step->edit.after;
    const Rule *now = step->edit.before;
    rule->id = now ? now->id : rule->id;
    const PastEdit key = {.edit = step->edit}, *edits = undo->edits.items;
    size_t at = array_lower_bound(&key, edits, undo->edits.count, sizeof key, compare_edits);
    for (; at < undo->edits.count && !compare_rules(&edits[at], &key); at++) {
        const Rule *decided = edits[at].edit.after;
        if (edits[at].is_undone || !decided)
            continue;
        bool is_approved = decided->state == STATE_ACTIVE && !undo->is_replaced &&
                           !rule_exceeds(rule, decided) && now && now->state != STATE_REVOKED;
        if (is_approved || decided->state == STATE_REVOKED)
            rule_take_standing(rule, decided);
    }
}

static Status restore_declared_rules(const Undo *undo)
{
    Plan *plan = undo->plan;
    Rules declared = {0};
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_BEFORE_TRIAL, &plan->next.app,
                       &declared, undo->diags));
    TRY(plan_declare(plan, &declared, NULL, undo->diags));
    VEC_EACH (step, &plan->ruling.steps)
        if (step->edit.after)
            keep_decisions(undo, step);
    return STATUS_OK;
}

/* Gives a rule the value that it had before `edit`. */
static Status revert(const Undo *undo, Edit edit)
{
    Plan *plan = undo->plan;
    Rules same_key = {0};
    const Rule *now = NULL;
    TRY(registry_rules_with_key(plan->host->registry, &plan->arena, edit_rule(edit), &same_key,
                                undo->diags));
    VEC_EACH (rule, &same_key)
        if (rule->origin == edit_rule(edit)->origin)
            now = rule;
    if (!now || now->origin != ORIGIN_REQUEST)
        return now || edit.before ? plan_propose(plan, now, edit.before) : STATUS_OK;
    Rule request = *now; /* the history does not follow it from one line of its file to another */
    rule_take_standing(&request, edit.before);
    return plan_propose(plan, now, &request);
}

/* These are other apps' requests that the upgrade made pending, and imported or run-time rules that
 * it removed. Each goes back to how someone else last left it. */
static Status restore_other_rules(const Undo *undo)
{
    const PastEdit *first_undone = NULL, *end = undo->edits.items + undo->edits.count;
    VEC_EACH (past, &undo->edits) {
        if (!past->is_undone || !first_undone)
            first_undone = past->is_undone ? past : NULL;
        if (past + 1 < end && !compare_rules(past, past + 1))
            continue;
        if (first_undone && !is_declared(edit_rule(past->edit), &undo->plan->next.app))
            TRY(revert(undo, first_undone->edit));
        first_undone = NULL;
    }
    return STATUS_OK;
}

/* On the paths where someone has changed a rule, the gate may have to hold back any other. */
static Status add_rules_of_changed_apps(const Undo *undo)
{
    Plan *plan = undo->plan;
    Ids apps = {0};
    VEC_EACH (change, &plan->trial_changes)
        VEC_EACH (edit, &change->edits)
            if (!change->is_upgrade)
                TRY(VEC_PUSH(&plan->arena, &apps, edit_rule(*edit)->app));
    return related_rules_add_all(plan->host->registry, &plan->arena, &apps, &plan->ruling.steps,
                                 undo->diags);
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    Undo undo = {.plan = plan, .diags = diags};
    Id app = plan->next.app;
    TRY(host_installed_app(plan->host, &plan->arena, &app, &plan->installed, diags));
    /* This is read again in the transaction that commits, so that nothing is undone twice. */
    plan->action = plan->installed.trial.seconds ? ACTION_UNDO : ACTION_NONE;
    if (plan->action == ACTION_NONE)
        return STATUS_OK;
    plan->next = plan->installed.trial.fallback;
    TRY(read_history(&undo));
    TRY(restore_declared_rules(&undo));
    TRY(restore_other_rules(&undo));
    return add_rules_of_changed_apps(&undo);
}

Status plan_undo(Plan *plan, Host *host, const Id *app, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .draft = draft, .next.app = *app};
    return plan_renew(plan, diags);
}
