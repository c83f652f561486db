#include "installer/cli/render/plan.h"

#include "installer/cli/render/records.h"

static const struct {
    const char *name, *words;
} NEEDS[NEED_COUNT] =
    {
        [NEED_NEW] = {"new", "new"},
        [NEED_MORE_BITS] = {"more-bits", "more than was approved"},
        [NEED_STILL_PENDING] = {"still-pending", "asked for before"},
        [NEED_UNCOVERED] = {"uncovered", "allows more now that a narrower request is not in force"},
},
  VERDICTS[VERDICT_COUNT] = {
      [VERDICT_ASK] = {"asked", "needs consent"},
      [VERDICT_POLICY_APPROVED] = {"policy-approved", "approved by this host's policy"},
      [VERDICT_POLICY_DENIED] = {"policy-denied", "denied by this host's policy"},
      [VERDICT_DEFERRED] = {"deferred", "left pending until `decapp approve`"},
      [VERDICT_HELD] =
          {"held", "left pending, because a rule here was revoked; `decapp approve` allows it"},
};

static void say_title(Cli *cli, const Plan *plan)
{
    const Generation *now = &plan->installed.current, *next = &plan->next;
    IdText id = id_text(&next->app);
    if (plan->action == ACTION_UPGRADE || plan->action == ACTION_ROLLBACK)
        say(cli, "%s %s from %s to %s (%s)",
            plan->action == ACTION_UPGRADE ? "Upgrade" : "Roll back", next->name, now->version,
            next->version, id.text);
    else if (plan->action == ACTION_REPLACE)
        say(cli, "Replace %s %s with %s %s (%s)", now->name, now->version, next->name,
            next->version, id.text);
    else if (plan->action == ACTION_UNINSTALL)
        say(cli, "Uninstall %s %s (%s)%s", next->name, next->version, id.text,
            plan->options.purge ? ", and delete its data and logs" : "");
    else
        say(cli, "%s %s %s (%s)", plan->action == ACTION_REINSTALL ? "Reinstall" : "Install",
            next->name, next->version, id.text);
}

static void say_step(Cli *cli, const Step *step)
{
    const Rule *rule = edit_rule(step->edit);
    SCOPED(Buf) line = {0};
    buf_printf(&line, "  %s", rule->subject.data);
    if (!id_equal(&rule->app, &rule->declarer))
        buf_printf(&line, " of %s", app_full_label(cli, &rule->app).text);
    buf_add(&line, str_of(": "));
    words_for_rule(&line, cli, rule);
    if (!step->verdict && rule->state != STATE_ACTIVE)
        buf_printf(&line, " [%s]", STATE_NAMES[rule->state]);
    say_line(cli, &line);
    if (step->verdict)
        say(cli, "      %s; %s", NEEDS[step->need].words, VERDICTS[step->verdict].words);
    if (step->overrides)
        say(cli, "      CAUTION: this overrides a denial that %s has on %s",
            app_label(cli, &rule->app).text, step->overrides->subject.data);
}

typedef enum { SECTION_GRANTS, SECTION_REQUESTS, SECTION_REMOVED } Section;

static Section section_of(const Step *step)
{
    if (!step->edit.after)
        return SECTION_REMOVED;
    return step->edit.after->origin == ORIGIN_REQUEST ? SECTION_REQUESTS : SECTION_GRANTS;
}

/* A long list is cut short, but never by anything that someone is to agree to. */
static void say_section(Cli *cli, const Plan *plan, Section section, const char *title)
{
    size_t shown = 0, hidden = 0;
    VEC_EACH (step, &plan->rules.steps) {
        if (section_of(step) != section || !step_matters(step))
            continue;
        if (shown >= MOST_RULES_SHOWN && (step->verdict != VERDICT_ASK || plan->options.yes)) {
            hidden++;
            continue;
        }
        if (!shown++)
            say_heading(cli, title);
        say_step(cli, step);
    }
    say_hidden(cli, hidden);
}

static void say_widened(Cli *cli, const Changes *widened)
{
    if (widened->count)
        say_heading(cli, "It opens its own data wider than before, which needs consent");
    VEC_EACH (change, widened) {
        SCOPED(Buf) line = {0};
        buf_add(&line, str_of("  "));
        words_for_change(&line, cli, change, true);
        say_line(cli, &line);
    }
}

void plan_say(Cli *cli, const Plan *plan)
{
    if (plan->action == ACTION_NONE)
        return;
    say_title(cli, plan);
    say_section(cli, plan, SECTION_GRANTS, "It shares its own data like this");
    say_section(cli, plan, SECTION_REMOVED, "These rules go");
    say_widened(cli, &plan->rules.widened);
    say_section(cli, plan, SECTION_REQUESTS, "It asks to use the data of others");

    if (plan->naming.count)
        say_heading(cli, "Other apps' rules that name it stay");
    VEC_EACH (rule, &plan->naming)
        say_rule(cli, file_path("  declared by %s: ", app_label(cli, &rule->declarer).text).text,
                 rule);

    const ServiceConfig *service = &plan->build.service;
    if (service->install.count)
        say_heading(cli, plan->options.run_scripts
                             ? "It runs these install commands, with your rights"
                             : "These install commands are skipped without --run-scripts");
    VEC_EACH (command, &service->install)
        say(cli, "  %s", command->line);
    say_blank(cli);
}

void plan_say_outcome(Cli *cli, const Plan *plan)
{
    static const char *const DONE[ACTION_COUNT] = {
        [ACTION_INSTALL] = "Installed",       [ACTION_UPGRADE] = "Upgraded to",
        [ACTION_REINSTALL] = "Reinstalled",   [ACTION_REPLACE] = "Installed",
        [ACTION_ROLLBACK] = "Rolled back to", [ACTION_UNINSTALL] = "Uninstalled"};
    const Generation *next = &plan->next;
    if (plan->action == ACTION_NONE)
        say(cli, "%s %s is already installed; nothing changed.", next->name, next->version);
    else if (plan->options.dry_run)
        say(cli, "This was a dry run; nothing changed.");
    else if (plan->committed)
        say(cli, "%s %s %s.", DONE[plan->action], next->name, next->version);
}

static void json_steps(Json *json, const Plan *plan)
{
    json_open_list(json, "changes");
    VEC_EACH (step, &plan->rules.steps) {
        if (!step_matters(step))
            continue;
        json_open(json, NULL);
        json_text(json, "change", EDIT_NAMES[edit_kind(step->edit)]);
        json_rule_members(json, edit_rule(step->edit));
        json_text(json, "need", step->verdict ? NEEDS[step->need].name : NULL);
        json_text(json, "consent", VERDICTS[step->verdict].name);
        json_rule(json, "overrides", step->overrides);
        json_close(json);
    }
    json_close(json);
}

void plan_to_json(Cli *cli, const Plan *plan)
{
    Json *json = &cli->json;
    json_text(json, "action", ACTION_NAMES[plan->action]);
    json_boolean(json, "changed", plan->committed);
    json_boolean(json, "needs_consent", plan_needs_consent(plan));
    json_open(json, "app");
    json_app_members(json, &plan->next);
    json_close(json);
    json_text(json, "from_version", plan->installed.current.version);
    json_steps(json, plan);
    json_changes(cli, "widened", &plan->rules.widened, true);

    json_open_list(json, "still_naming");
    VEC_EACH (rule, &plan->naming)
        json_rule(json, NULL, rule);
    json_close(json);
    json_open_list(json, plan->options.run_scripts ? "scripts" : "skipped_scripts");
    VEC_EACH (command, &plan->build.service.install)
        json_text(json, NULL, command->line);
    json_close(json);
}
