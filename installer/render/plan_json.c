/* A plan and its outcome as JSON. */
#include "installer/render/render.h"

#include "installer/system/digest.h"

static const char *const NEED_NAMES[NEED_COUNT] = {[NEED_NEW] = "new",
                                                   [NEED_MORE_BITS] = "more-bits",
                                                   [NEED_STILL_PENDING] = "still-pending",
                                                   [NEED_REVOKED] = "revoked",
                                                   [NEED_UNCOVERED] = "uncovered",
                                                   [NEED_LAPSED] = "lapsed",
                                                   [NEED_UNDO_LIMIT] = "undo-limit"};
static const char *const VERDICT_NAMES[VERDICT_COUNT] = {[VERDICT_ASK] = "asked",
                                                         [VERDICT_POLICY_APPROVED] =
                                                             "policy-approved",
                                                         [VERDICT_POLICY_DENIED] = "policy-denied",
                                                         [VERDICT_DEFERRED] = "deferred",
                                                         [VERDICT_HELD] = "held",
                                                         [VERDICT_SUSPENDED] = "suspended",
                                                         [VERDICT_COVERED] = "covered"};

static const char *const TRIAL_NAMES[] = {
    [TRIAL_PASSED] = "passed", [TRIAL_FAILED] = "failed", [TRIAL_UNDONE] = "rolled-back"};

static bool is_suspended(const Step *step)
{
    return step->verdict == VERDICT_SUSPENDED;
}

static bool has_caution(const Step *step)
{
    return step->overrides != NULL;
}

/* Whether the plan uninstalls a rule, so that it does not matter what its import did to it. */
static bool is_moot(const Plan *plan, const Ruling *part, const Rule *rule)
{
    const Step *step = part == &plan->ruling ? NULL : steps_find(&plan->ruling.steps, rule);
    return step && !step->edit.after && plan->action == ACTION_UNINSTALL;
}

/* These three list the rulings in `parts`, which ends with NULL. */
static void write_steps(Json *json, const char *key, const Plan *plan, const Ruling *const *parts,
                        bool (*belongs)(const Step *))
{
    json_open_list(json, key);
    for (const Ruling *part; (part = *parts++);) {
        VEC_EACH (step, &part->steps) {
            if (!belongs(step) || is_moot(plan, part, edit_rule(step->edit)))
                continue;
            json_open(json, NULL);
            json_text(json, "change",
                      step_matters(step) ? EDIT_NAMES[edit_kind(step->edit)] : NULL);
            json_rule_members(json, edit_rule(step->edit));
            json_text(json, "need", step->verdict ? NEED_NAMES[step->need] : NULL);
            json_text(json, "consent", VERDICT_NAMES[step->verdict]);
            json_rule(json, "overrides", step->overrides);
            json_close(json);
        }
    }
    json_close(json);
}

static void write_widened(Json *json, const Names *names, const Plan *plan,
                          const Ruling *const *parts)
{
    json_open_list(json, "widened");
    for (const Ruling *part; (part = *parts++);) {
        VEC_EACH (widening, &part->widened) {
            if (is_moot(plan, part, widening->change->new_decider))
                continue;
            json_open(json, NULL);
            json_change_members(json, names, widening->change, true);
            json_text(json, "ground", GROUND_NAMES[widening->ground]);
            json_boolean(json, "latent", widening->latent);
            json_close(json);
        }
    }
    json_close(json);
}

static void write_narrowed(Json *json, const Names *names, const Ruling *const *parts)
{
    json_open_list(json, "narrowed");
    for (const Ruling *part; (part = *parts++);) {
        VEC_EACH (change, &part->narrowed) {
            json_open(json, NULL);
            json_change_members(json, names, change, false);
            json_close(json);
        }
    }
    json_close(json);
}

void outcome_effects_to_json(Json *json, const Names *names, const Outcome *outcome)
{
    const Plan *plan = &outcome->plan;
    const Ruling *own[] = {&plan->ruling, NULL};
    const Ruling *with_import[] = {&plan->ruling, &plan->imported, NULL};
    const Ruling *with_undo[] = {&plan->ruling, &plan->imported, &outcome->undo.ruling, NULL};
    write_steps(json, "changes", plan, own, step_matters);
    write_steps(json, "suspended", plan, with_undo, is_suspended);
    write_steps(json, "cautions", plan, with_import, has_caution);
    write_widened(json, names, plan, with_import);
    write_narrowed(json, names, with_import);
}

static void write_app(Json *json, const Outcome *outcome)
{
    const Plan *plan = &outcome->plan;
    const char *set_aside = outcome->data.set_aside.text;
    json_open(json, "app");
    json_app_members(json, &plan->next);
    json_close(json);
    json_id(json, "signed_by", &plan->next.signer);
    json_text(json, "from_version", plan->installed.current.version);
    json_boolean(json, "downgrade", plan_is_downgrade(plan));
    json_text(json, "trial", TRIAL_NAMES[outcome->trial]);
    json_boolean(json, "data_saved", plan->data.saving == SAVING_PLANNED);
    json_boolean(json, "data_restored", outcome->data.is_restored);
    json_text(json, "data_set_aside", *set_aside ? set_aside : NULL);
    if (plan->action == ACTION_UNINSTALL) {
        json_text(json, "data_kept", plan->data.kept);
        json_text(json, "settings_kept", plan->settings_kept);
    }
    if (plan->leftovers_go_to)
        json_text(json, "moved_to", plan->leftovers_go_to);
    settings_to_json(json, plan->settings);
    json_open_list(json, "still_naming");
    VEC_EACH (rule, &plan->still_naming)
        json_rule(json, NULL, rule);
    json_close(json);
    json_text(json, "scripts_mode", SCRIPT_MODE_NAMES[plan->scripts]);
    json_open_list(json, scripts_are_run(plan->scripts) ? "scripts" : "skipped_scripts");
    VEC_EACH (command, &plan->commands)
        json_text(json, NULL, command->line);
    json_close(json);
}

void outcome_to_json(Json *json, const Names *names, const Outcome *outcome)
{
    const Plan *plan = &outcome->plan;
    json_text(json, "action", ACTIONS[plan->action].name);
    json_boolean(json, "changed", outcome_has_changed(outcome));
    json_boolean(json, "needs_consent", plan->needs_consent);
    json_text(json, "digest",
              digest_is_set(&outcome->digest) ? digest_text(&outcome->digest).text : NULL);
    if (plan_changes_app(plan))
        write_app(json, outcome);
    outcome_effects_to_json(json, names, outcome);
}
