/* A plan as text, for the person who is asked to agree to it. */
#include "installer/render/render.h"

#include <inttypes.h>

#include "installer/system/digest.h"

static const char *const NEEDS[NEED_COUNT] = {
    [NEED_NONE] = "in force already",
    [NEED_NEW] = "new",
    [NEED_MORE_BITS] = "more than was approved",
    [NEED_STILL_PENDING] = "asked for before",
    [NEED_REVOKED] = "revoked before",
    [NEED_UNCOVERED] = "would allow more once another rule is not in force",
    [NEED_LAPSED] = "its approval, by the policy or for another rule, cannot override a denial",
    [NEED_UNDO_LIMIT] = "would allow more than the undo may give back",
};

static const char *const VERDICTS[VERDICT_COUNT] = {
    [VERDICT_ASK] = "needs consent",
    [VERDICT_POLICY_APPROVED] = "approved by this host's policy",
    [VERDICT_POLICY_DENIED] = "denied by this host's policy",
    [VERDICT_DEFERRED] = "left pending",
    [VERDICT_SUSPENDED] = "pending until it is approved again",
    [VERDICT_HELD] = "left pending, because a rule here was revoked",
    [VERDICT_COVERED] = "in force, since it was approved under a rule that goes",
};

/* Quotes a version only if it has unusual characters, with which it could imitate our own words. */
static FixedText version_text(const char *version)
{
    for (const char *c = version; *c; c++)
        if (!ascii_is_alnum(*c) && !strchr(".-+_", *c))
            return quoted(version);
    return fixed_text("%s", version);
}

static FixedText release_text(const Generation *generation)
{
    return generation->version[0] ? fixed_text("%s %s", quoted(generation->name).text,
                                               version_text(generation->version).text)
                                  : fixed_text("%s", generation->name);
}

static void add_title(Buf *out, const Names *names, const Plan *plan)
{
    const Generation *now = &plan->installed.current, *next = &plan->next;
    IdText id = id_text(&next->app);
    const char *upgrade = plan_is_downgrade(plan) ? "Downgrade" : "Upgrade";
    if (plan->action == ACTION_UPGRADE || plan->action == ACTION_ROLLBACK)
        line_printf(out, "%s %s from %s to %s (%s)",
                    plan->action == ACTION_UPGRADE ? upgrade : "Roll back", quoted(next->name).text,
                    version_text(now->version).text, version_text(next->version).text, id.text);
    else if (plan->action == ACTION_REPLACE)
        line_printf(out, "Replace %s with %s (%s)", release_text(now).text, release_text(next).text,
                    id.text);
    else if (plan->action == ACTION_UNINSTALL)
        line_printf(out, "Uninstall %s (%s)%s", release_text(next).text, id.text,
                    plan->purges ? ", and delete its data and logs" : "");
    else if (plan->action == ACTION_APPROVE)
        line_printf(out, "Approve rules of %s", app_full_label(names, &next->app).text);
    else
        line_printf(out, "%s %s (%s)",
                    plan->action == ACTION_REINSTALL ? "Reinstall"
                    : plan->action == ACTION_ADOPT   ? "Adopt"
                                                     : "Install",
                    release_text(next).text, id.text);
}

static void add_signer(Buf *out, const Plan *plan)
{
    if (!plan_brings_files(plan) && plan->action != ACTION_ROLLBACK)
        return;
    if (id_is_set(&plan->next.signer))
        line_printf(out, "Signed by its owner, %s", id_text(&plan->next.signer).text);
    else if (id_is_set(&plan->installed.current.signer))
        line_printf(out, "Not signed, although the installed version is");
}

/* Once consent is given, as by `approve` or --yes, the plan no longer says that it is needed. */
static const char *consent_clause(const Plan *plan)
{
    return plan->needs_consent ? ", which needs consent" : "";
}

static void add_verdict(Buf *out, const Names *names, const Plan *plan, const Step *step)
{
    static const char *const COMMANDS[VERDICT_COUNT] = {
        [VERDICT_DEFERRED] = " until `decapp approve`",
        [VERDICT_HELD] = "; `decapp approve` allows it"};
    const Rule *rule = edit_rule(step->edit);
    if (names->for_cli && step->verdict == VERDICT_SUSPENDED)
        line_printf(out, "      %s; to put it back: decapp approve %s %" PRId64 "%s",
                    NEEDS[step->need], id_text(&rule->declarer).text, rule->id,
                    str_of(names->host_options).data);
    else if (step->verdict == VERDICT_ASK && !plan->needs_consent)
        line_printf(out, "      %s; this approves it", NEEDS[step->need]);
    else
        line_printf(out, "      %s; %s%s", NEEDS[step->need], VERDICTS[step->verdict],
                    names->for_cli ? str_of(COMMANDS[step->verdict]).data : "");
}

/* Says what becomes of the access that a request had, if it does not simply get what it asks for.
 */
static void add_approved_part(Buf *out, const Step *step)
{
    const Rule *before = step->edit.before, *rule = step->edit.after;
    if (rule->deferred_bits && rule->access)
        line_printf(out, "      meanwhile it may still %s, as was approved",
                    bits_in_words(rule->access));
    else if (rule->deferred_bits)
        line_printf(out, "      meanwhile it gets nothing there");
    else if (rule->is_carried_over)
        line_printf(out,
                    "      approved before; it stays while the request in its place is pending");
    else if (rule->origin == ORIGIN_REQUEST && rule->state != STATE_ACTIVE && step->proposed &&
             before && before->state == STATE_ACTIVE && before->access)
        line_printf(out, "      it can then no longer %s by this rule",
                    bits_in_words(before->access));
}

static void add_step(Buf *out, const Names *names, const Plan *plan, const Step *step)
{
    const Rule *rule = edit_rule(step->edit), whole = rule_in_state(rule, STATE_PENDING);
    SCOPED(Buf) line = {0};
    if (step->verdict && rule->deferred_bits)
        rule = &whole;
    buf_printf(&line, "  %s", rule->subject.data);
    if (!id_equal(&rule->app, &rule->declarer))
        buf_printf(&line, " of %s", app_full_label(names, &rule->app).text);
    buf_add(&line, str_of(": "));
    words_for_rule(&line, names, rule);
    if (!step->verdict && rule->state != STATE_ACTIVE)
        buf_printf(&line, " [%s]", STATE_NAMES[rule->state]);
    line_add(out, &line);
    if (step->verdict && !(step->verdict == VERDICT_COVERED && rule->is_carried_over))
        add_verdict(out, names, plan, step);
    if (step->edit.after && step_matters(step))
        add_approved_part(out, step);
    if (!step->overrides)
        return;
    buf_clear(&line);
    buf_printf(&line, "      CAUTION: %s ", rule->state == STATE_PENDING ? "approving it" : "this");
    words_for_override(&line, names, step->overrides);
    line_add(out, &line);
}

typedef enum {
    SECTION_NONE,
    SECTION_EDITS,
    SECTION_GRANTS,
    SECTION_REMOVED,
    SECTION_REQUESTS,
    SECTION_SUSPENDED,
    SECTION_OVERRIDES
} Section;

/* Whether to describe the plan by what the app shares and requests. Otherwise it is a list of
 * edits. */
static bool is_about_app(const Plan *plan)
{
    return plan_changes_app(plan) || plan->action == ACTION_APPROVE;
}

/* Whether this is an imported rule whose place the app's own declaration takes. */
static bool changes_hands(const Plan *plan, const Rule *removed)
{
    Rule key = *removed;
    key.origin = id_equal(&key.app, &plan->next.app) ? ORIGIN_GRANT : ORIGIN_REQUEST;
    const Step *heir = steps_find(&plan->ruling.steps, &key);
    return removed->origin == ORIGIN_IMPORTED && heir && heir->proposed && heir->edit.after;
}

static Section section_of(const Plan *plan, const Step *step)
{
    if (step->verdict == VERDICT_SUSPENDED)
        return SECTION_SUSPENDED;
    if (!step_matters(step))
        return step->overrides ? SECTION_OVERRIDES : SECTION_NONE;
    if (!is_about_app(plan) && !step->verdict)
        return SECTION_EDITS;
    if (!step->edit.after)
        return changes_hands(plan, step->edit.before) ? SECTION_NONE : SECTION_REMOVED;
    return step->edit.after->origin == ORIGIN_REQUEST ? SECTION_REQUESTS : SECTION_GRANTS;
}

/* Cuts a long list short, but never leaves out a caution or anything that needs consent. */
static void add_section(Buf *out, const Names *names, const Plan *plan, Section section,
                        const char *title)
{
    size_t shown = 0, hidden = 0;
    VEC_EACH (step, &plan->ruling.steps) {
        if (section_of(plan, step) != section)
            continue;
        if (shown >= MAX_RULES_SHOWN && !step->overrides && section != SECTION_SUSPENDED &&
            (step->verdict != VERDICT_ASK || !plan->needs_consent)) {
            hidden++;
            continue;
        }
        if (!shown++ && title)
            line_heading(out, title);
        if (section == SECTION_EDITS)
            line_for_edit(out, names, step->edit);
        else
            add_step(out, names, plan, step);
    }
    line_for_hidden(out, names, hidden);
}

/* Lists the access that the plan opens: with `asks`, that which needs consent, and otherwise that
 * which follows from removing a rule. An added rule is left out there, because its own line already
 * says what it opens. */
static void add_widened(Buf *out, const Names *names, const Plan *plan, bool asks,
                        const char *title)
{
    size_t count = 0;
    VEC_EACH (widening, &plan->ruling.widened) {
        if (widening->asks != asks || (!asks && widening->change->after))
            continue;
        if (!count++)
            line_heading(out, title);
        if (!asks && count > MAX_RULES_SHOWN)
            continue;
        SCOPED(Buf) line = {0};
        buf_add(&line, str_of("  "));
        words_for_change(&line, names, widening->change, true);
        line_add(out, &line);
    }
    line_for_hidden(out, names, asks ? 0 : count - SMALLER(count, MAX_RULES_SHOWN));
}

static void add_consequences(Buf *out, const Names *names, const Plan *plan)
{
    const char *opens = is_about_app(plan) ? "It opens its own data wider than before"
                                           : "That opens more than before";
    add_widened(out, names, plan, true, fixed_text("%s%s", opens, consent_clause(plan)).text);
    add_section(out, names, plan, SECTION_REQUESTS, "It asks to use the data of others");
    add_widened(out, names, plan, false, "Other rules then allow more");
    add_section(out, names, plan, SECTION_SUSPENDED, "These requests become pending");
    add_section(out, names, plan, SECTION_OVERRIDES, "These approved requests still get in");
}

/* The requests that an import makes pending are named in warnings. */
void import_effects_to_text(Buf *out, const Names *names, const Ruling *ruling)
{
    const Plan *import = &(Plan){ACTION_IMPORT, .ruling = *ruling};
    const Names quoting = names_quoted(names);
    add_widened(out, &quoting, import, false,
                "Rules were withdrawn from the stack, so other rules allow more");
    add_section(out, &quoting, import, SECTION_OVERRIDES,
                "Denials were added on the stack, but these approved requests still get in");
}

static void add_install_commands(Buf *out, const Names *names, const Plan *plan)
{
    static const char *const HEADINGS[SCRIPTS_COUNT] = {
        [SCRIPTS_SKIP] = "These install commands are skipped",
        [SCRIPTS_SANDBOX] = "It runs these install commands in a sandbox",
        [SCRIPTS_HOST] = "It runs these install commands, with your rights"};
    ScriptMode mode = plan->scripts;
    const char *advice =
        names->for_cli && mode == SCRIPTS_SKIP ? "; --scripts sandbox runs them" : "";
    if (plan->commands.count)
        line_heading(out, fixed_text("%s%s", HEADINGS[mode], advice).text);
    VEC_EACH (command, &plan->commands)
        line_printf(out, "  %s", command->line);
}

/* Whether it is a rollback that could have put data back. */
static bool leaves_saved_data(const Plan *plan)
{
    return plan->action == ACTION_ROLLBACK && !plan->data.restored &&
           data_saved_by(&plan->installed.data, plan->next.number);
}

static void add_data(Buf *out, const Plan *plan)
{
    static const char *const WHY_NOT[SAVING_COUNT] = {
        [SAVING_TURNED_OFF] = "saving is turned off",
        [SAVING_TOO_LARGE] = "it is larger than `limits.saved_data_bytes`",
        [SAVING_NO_ROOM] = "the disk has no room for a copy"};
    const DataPlan *data = &plan->data;
    const DataCopy *restored = data->restored, *replaced = data->replaced;
    if (data->saving == SAVING_NEEDLESS)
        return;
    buf_add_char(out, '\n');
    if (restored)
        line_printf(out, "Its data goes back to how version %s left it %s ago, at %s (%s)%s.",
                    version_text(restored->version).text, age_text(restored->time).text,
                    time_text(restored->time).text, size_text(restored->bytes).text,
                    consent_clause(plan));
    if (WHY_NOT[data->saving])
        line_printf(out, "Its data is not saved, because %s. It cannot be put back if this fails.",
                    WHY_NOT[data->saving]);
    else
        line_printf(out, "%s data (%s) is saved first, and put back if this fails.",
                    restored ? "Today's" : "Its", size_text(data->bytes).text);
    if (replaced)
        line_printf(out, "That copy replaces the one that version %s left %s ago.",
                    version_text(replaced->version).text, age_text(replaced->time).text);
    if (leaves_saved_data(plan))
        line_printf(out, "Version %s gets today's data, and not the saved data that it left.",
                    version_text(plan->next.version).text);
}

void plan_to_text(Buf *out, const Names *names, const Plan *plan)
{
    if (plan->action == ACTION_NONE || !is_about_app(plan) ||
        (!plan_changes_app(plan) && !plan_count_edits(plan)))
        return;
    const Names quoting = names_quoted(names);
    names = &quoting;
    add_title(out, names, plan);
    add_signer(out, plan);
    add_section(out, names, plan, SECTION_GRANTS, "It shares its own data like this");
    add_section(out, names, plan, SECTION_REMOVED, "These rules go");
    add_consequences(out, names, plan);
    import_effects_to_text(out, names, &plan->imported);
    if (plan->still_naming.count)
        line_heading(out, "Other apps' rules that name it stay");
    VEC_EACH (rule, &plan->still_naming) {
        const Step *step = steps_find(&plan->ruling.steps, rule);
        line_for_rule(out, names,
                      fixed_text("  declared by %s: ", app_label(names, &rule->declarer).text).text,
                      step ? edit_rule(step->edit) : rule);
    }
    if (plan->settings)
        settings_to_text(out, plan->settings);
    add_install_commands(out, names, plan);
    add_data(out, plan);
    if (plan->data.kept || plan->settings_kept || plan->leftovers_go_to)
        buf_add_char(out, '\n');
    if (plan->leftovers_go_to)
        line_printf(out, "The leftovers of app-manager's uninstall are moved aside, to %s.",
                    plan->leftovers_go_to);
    if (plan->data.kept)
        line_printf(out, "Its data stays in %s.", plan->data.kept);
    if (plan->settings_kept)
        line_printf(out, "Its settings stay in %s.", plan->settings_kept);
    if (plan->starts)
        buf_add_char(out, '\n');
    if (plan->starts)
        line_printf(out, "%s",
                    generation_has_service(&plan->next)
                        ? "Its service is then started, now and at every boot."
                        : "It has no service to start.");
    buf_add_char(out, '\n');
}

/* A change of rules alone has no prompt, so it is described afterwards, when new rules have
 * numbers. */
static void add_rules_outcome(Buf *out, const Names *names, const Outcome *outcome)
{
    const Plan *plan = &outcome->plan;
    size_t count = plan_count_edits(plan);
    if (!outcome->committed && !outcome->is_dry_run)
        return;

    if (count)
        line_printf(out, "%s %zu rule%s%s", outcome->committed ? "Changed" : "Would change", count,
                    plural(count), is_about_app(plan) ? "." : ":");
    else if (!plan->fallback_requests)
        line_printf(out, "Nothing to change.");
    if (is_about_app(plan))
        return;
    add_section(out, names, plan, SECTION_EDITS, NULL);
    if (plan->fallback_requests)
        line_printf(out, "%s %zu request%s of version %s, which comes back if %s fails its trial.",
                    outcome->committed ? "Revoked" : "Would revoke", plan->fallback_requests,
                    plural(plan->fallback_requests),
                    version_text(plan->installed.trial.fallback.version).text,
                    version_text(plan->installed.current.version).text);
    add_consequences(out, names, plan);
}

void outcome_to_text(Buf *out, const Names *names, const Outcome *outcome)
{
    static const char *const DONE[ACTION_COUNT] = {
        [ACTION_INSTALL] = "Installed",       [ACTION_UPGRADE] = "Upgraded to",
        [ACTION_REINSTALL] = "Reinstalled",   [ACTION_REPLACE] = "Installed",
        [ACTION_ROLLBACK] = "Rolled back to", [ACTION_UNINSTALL] = "Uninstalled",
        [ACTION_ADOPT] = "Installed"};
    const Plan *plan = &outcome->plan;
    const Names quoting = names_quoted(names);
    if (!plan_changes_app(plan))
        add_rules_outcome(out, &quoting, outcome);
    else if (plan->action == ACTION_NONE)
        line_printf(out, "%s is already installed; nothing changed.",
                    release_text(&plan->next).text);
    else if (outcome->is_dry_run)
        line_printf(out, "This was a dry run; nothing changed.");
    else if (outcome->trial == TRIAL_UNDONE && plan->action == ACTION_ROLLBACK)
        line_printf(out, "The rollback was undone, because %s failed to start; %s stays.",
                    version_text(plan->next.version).text, release_text(&outcome->undo.next).text);
    else if (outcome->trial == TRIAL_UNDONE)
        line_printf(out, "Rolled back to %s, because %s failed to start.",
                    release_text(&outcome->undo.next).text, version_text(plan->next.version).text);
    else if (outcome->committed)
        line_printf(out, "%s %s%s.", plan_is_downgrade(plan) ? "Downgraded to" : DONE[plan->action],
                    release_text(&plan->next).text,
                    outcome->data.is_restored ? ", with the data that it left" : "");
    if (plan->action == ACTION_NONE && plan->commands.count && scripts_are_run(plan->scripts) &&
        names->for_cli)
        line_printf(out, "With --reinstall, its install commands would run again.");
    if (outcome->trial == TRIAL_PASSED)
        line_printf(out, "Its service is running.");
    if (digest_is_set(&outcome->digest) && names->for_cli)
        line_printf(out, "To agree to just this plan later, add: --accept %s",
                    digest_text(&outcome->digest).text);
    if (outcome->is_dry_run && leaves_saved_data(plan) && names->for_cli)
        line_printf(out, "With --data, it would also return to the saved data.");
    if (outcome->committed && plan->data.kept && names->for_cli)
        line_printf(out, "To delete its data too: decapp uninstall %s --purge%s",
                    id_text(&plan->next.app).text, str_of(names->host_options).data);
}
