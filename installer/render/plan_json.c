/* A plan as JSON. */
#include "installer/render/render.h"

#include "installer/change/consent.h"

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
                                                         [VERDICT_SUSPENDED] = "suspended"};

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
static bool is_moot(const Plan *plan, const Plan *part, const Rule *rule)
{
    const Step *step = part == plan ? NULL : steps_find(&plan->ruling.steps, rule);
    return step && !step->edit.after && plan->action == ACTION_UNINSTALL;
}

/* These three list what the plan does, and then what its import does. This one ends with its undo.
 */
static void write_steps(Json *json, const char *key, const Plan *plan, const Plan *import,
                        const Plan *undo, bool (*belongs)(const Step *))
{
    const Plan *parts[] = {plan, import, undo};
    json_open_list(json, key);
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const Plan *part = parts[i];
        if (!part)
            continue;
        VEC_EACH (step, &part->ruling.steps) {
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

static void write_widened(Json *json, const Names *names, const Plan *plan)
{
    json_open_list(json, "widened");
    for (const Plan *part = plan; part; part = part->import) {
        VEC_EACH (widening, &part->ruling.widened) {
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

static void write_narrowed(Json *json, const Names *names, const Plan *plan)
{
    json_open_list(json, "narrowed");
    for (const Plan *part = plan; part; part = part->import) {
        VEC_EACH (change, &part->ruling.narrowed) {
            json_open(json, NULL);
            json_change_members(json, names, change, false);
            json_close(json);
        }
    }
    json_close(json);
}

void plan_effects_to_json(Json *json, const Names *names, const Plan *plan)
{
    write_steps(json, "changes", plan, NULL, NULL, step_matters);
    write_steps(json, "suspended", plan, plan->import,
                plan->trial == TRIAL_UNDONE ? plan->undo : NULL, is_suspended);
    write_steps(json, "cautions", plan, plan->import, NULL, has_caution);
    write_widened(json, names, plan);
    write_narrowed(json, names, plan);
}

static void write_app(Json *json, const Plan *plan)
{
    json_open(json, "app");
    json_app_members(json, &plan->next);
    json_close(json);
    json_id(json, "signed_by", &plan->next.signer);
    json_text(json, "from_version", plan->installed.current.version);
    json_boolean(json, "downgrade", plan_is_downgrade(plan));
    json_text(json, "trial", TRIAL_NAMES[plan->trial]);
    json_open_list(json, "still_naming");
    VEC_EACH (rule, &plan->still_naming)
        json_rule(json, NULL, rule);
    json_close(json);
    json_text(json, "scripts_mode", SCRIPT_MODE_NAMES[plan_script_mode(plan)]);
    json_open_list(json, scripts_are_run(plan->options.scripts) ? "scripts" : "skipped_scripts");
    VEC_EACH (command, &plan->build.service.install)
        json_text(json, NULL, command->line);
    json_close(json);
}

void plan_to_json(Json *json, const Names *names, const Plan *plan)
{
    json_text(json, "action", ACTIONS[plan->action].name);
    json_boolean(json, "changed", plan_has_changed(plan));
    json_boolean(json, "needs_consent", plan_needs_consent(plan));
    if (plan_changes_app(plan))
        write_app(json, plan);
    plan_effects_to_json(json, names, plan);
}
