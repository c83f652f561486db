/* Plans to undo the upgrade that is on trial: its files, rules and approvals.
 *
 * Others may have changed rules during the trial, and the history says how. This file merges their
 * changes with the undo, rule by rule. The gate then holds back whatever rule would open more than
 * an undo may (acl/consent/undo_limits.h). */
#include "installer/change/planners/planners.h"

#include "installer/change/related_rules.h"

/* An edit from the history. */
typedef struct {
    Edit edit;
    int64_t event;
    bool is_undone;           /* it belongs to the upgrade; otherwise it is someone else's */
    bool follows_replacement; /* so any approval in it was given to the other app */
} PastEdit;

typedef struct {
    Draft *draft;
    VEC(PastEdit) edits; /* by rule, and then oldest first */
    bool is_replaced;    /* the upgrade put another app in this one's place */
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
    Draft *d = undo->draft;
    const Id *app = &d->request->app;
    Events events = {0};
    TRY(registry_history_since(d->host->registry, d->arena, d->plan->installed.trial.event, &events,
                               d->diags));
    VEC_EACH (event, &events) {
        bool is_upgrade = changes_version(event, app);
        undo->is_replaced |= is_upgrade && is_action(event, ACTION_REPLACE);
        if (!is_upgrade && (is_action(event, ACTION_REPLACE) || is_action(event, ACTION_UNINSTALL)))
            give_nothing_back_to(undo, &event->app);
        TRY(VEC_PUSH(d->arena, &d->trial_changes, (TrialChange){event->edits, is_upgrade}));
        VEC_EACH (edit, &event->edits) {
            /* The run-time and imported rules of a replacement must not pass to the old app. */
            const Rule *rule = edit_rule(*edit);
            bool is_new_apps =
                undo->is_replaced && id_equal(&rule->declarer, app) && !is_declared(rule, app);
            TRY(VEC_PUSH(
                d->arena, &undo->edits,
                (PastEdit){*edit, event->id, is_upgrade || is_new_apps, undo->is_replaced}));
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
        bool is_approved = decided->state == STATE_ACTIVE && !edits[at].follows_replacement &&
                           !(rule_wanted(rule) & ~decided->access) && now &&
                           now->state != STATE_REVOKED;
        if (is_approved || decided->state == STATE_REVOKED)
            rule_take_standing(rule, decided);
    }
}

static Status restore_declared_rules(const Undo *undo)
{
    Draft *d = undo->draft;
    Rules declared = {0};
    TRY(draft_read_rules(d, RULES_BEFORE_TRIAL, &d->request->app, &declared));
    TRY(draft_declare(d, &declared));
    VEC_EACH (step, &d->plan->ruling.steps)
        if (step->edit.after)
            keep_decisions(undo, step);
    return STATUS_OK;
}

/* Gives a rule the value that it had before `edit`. */
static Status revert(const Undo *undo, Edit edit)
{
    Draft *d = undo->draft;
    Rules same_key = {0};
    const Rule *now = NULL;
    TRY(registry_rules_with_key(d->host->registry, d->arena, edit_rule(edit), &same_key, d->diags));
    VEC_EACH (rule, &same_key)
        if (rule->origin == edit_rule(edit)->origin)
            now = rule;
    if (!now || now->origin != ORIGIN_REQUEST)
        return now || edit.before ? draft_propose(d, now, edit.before) : STATUS_OK;
    Rule request = *edit.before;
    request.file = now->file; /* the history does not follow it from one line to another */
    request.line = now->line;
    return draft_propose(d, now, &request);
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
        if (first_undone && !is_declared(edit_rule(past->edit), &undo->draft->request->app))
            TRY(revert(undo, first_undone->edit));
        first_undone = NULL;
    }
    return STATUS_OK;
}

/* On the paths where someone has changed a rule, the gate may have to hold back any other. */
static Status add_rules_of_changed_apps(const Undo *undo)
{
    Draft *d = undo->draft;
    Ids apps = {0};
    VEC_EACH (change, &d->trial_changes)
        VEC_EACH (edit, &change->edits)
            if (!change->is_upgrade)
                TRY(VEC_PUSH(d->arena, &apps, edit_rule(*edit)->app));
    return related_rules_add_all(d->host->registry, d->arena, &apps, &d->plan->ruling.steps,
                                 d->diags);
}

/* All of this is repeated in the transaction that commits, so that nothing is undone twice. */
static Status propose(Draft *d)
{
    Undo undo = {.draft = d};
    const AppRecord *installed = &d->plan->installed;
    TRY(draft_read_installed(d));
    if (!installed->trial.seconds || installed->current.number != d->request->generation) {
        d->plan->action = ACTION_NONE;
        return STATUS_OK;
    }
    d->plan->next = installed->trial.fallback;
    TRY(read_history(&undo));
    TRY(restore_declared_rules(&undo));
    TRY(restore_other_rules(&undo));
    return add_rules_of_changed_apps(&undo);
}

const Planner UNDO_PLANNER = {.propose = propose};
