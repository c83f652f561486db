#include "installer/sync/drift.h"

#include <inttypes.h>

#include "installer/change/apply.h"
#include "installer/stack/dump_files.h"
#include "installer/sync/lock.h"
#include "installer/sync/wanted.h"
#include "registry/rules.h"

typedef enum { DRIFT_UNKNOWN, DRIFT_UNWANTED, DRIFT_DIFFERENT, DRIFT_MISSING } DriftKind;

typedef struct {
    DriftKind kind;
    const Rule *rule;
} Drift;

typedef struct {
    Rules dumped; /* sorted */
    Ids unread;   /* apps whose dumps say nothing */
    VEC(Drift) found;
} Survey;

/* The registry's side. */
typedef struct {
    Rules stored, revoked;
    RuleRefs wanted;
    StackRules known;
    Ids clearing;
} Beliefs;

static Status load_beliefs(Plan *plan, Beliefs *beliefs, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    TRY(registry_rules(registry, &plan->arena, RULES_ALL, NULL, &beliefs->stored, diags));
    TRY(registry_revocations(registry, &plan->arena, NULL, &beliefs->revoked, diags));
    TRY(registry_stack_rules(registry, &plan->arena, &beliefs->known, diags));
    TRY(registry_stack_clears(registry, &plan->arena, &beliefs->clearing, diags));
    return wanted_rules(&plan->arena, &beliefs->stored, &beliefs->wanted, diags);
}

static Status note(Plan *plan, Survey *survey, DriftKind kind, const Rule *rule)
{
    return VEC_PUSH(&plan->arena, &survey->found, (Drift){kind, rule});
}

/* A rule whose removal is still on its way is known, and so is never imported. */
static Status judge_dumped(Plan *plan, Survey *survey, const Beliefs *beliefs, const Rule *rule,
                           bool is_first)
{
    const StackRule *known = stack_rules_find(&beliefs->known, rule);
    const Rule *wanted = rule_refs_find(&beliefs->wanted, rule);
    bool is_as_wanted = wanted && rule_same_value(wanted, rule);
    if ((known && rule_same_value(&known->rule, rule)) ||
        ids_contain(&beliefs->clearing, &rule->app) ||
        (rule->topic == TOPIC_CONFIG && is_as_wanted))
        return STATUS_OK;
    if (rule->topic != TOPIC_CONFIG)
        TRY(VEC_PUSH(&plan->arena, &plan->observed, (StackRule){*rule, CERTAINTY_HELD}));
    bool is_apps_own = wanted ? wanted->origin == ORIGIN_IMPORTED
                              : !known && !rules_find(&beliefs->stored, rule) &&
                                    !rules_find(&beliefs->revoked, rule);
    if (is_as_wanted)
        return STATUS_OK;
    if (!is_apps_own || !is_first)
        return note(plan, survey, wanted ? DRIFT_DIFFERENT : DRIFT_UNWANTED, rule);
    TRY(plan_propose(plan, wanted, rule));
    return note(plan, survey, DRIFT_UNKNOWN, rule);
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    Survey *survey = *(Survey *const *)plan->input;
    Beliefs beliefs = {0};
    survey->found.count = plan->observed.count = 0;
    TRY(load_beliefs(plan, &beliefs, diags));
    VEC_EACH (rule, &survey->dumped)
        TRY(judge_dumped(plan, survey, &beliefs, rule,
                         rule == survey->dumped.items || rule_compare(rule - 1, rule)));
    VEC_EACH (known, &beliefs.known) {
        const Rule *rule = &known->rule;
        if (known->certainty != CERTAINTY_HELD || !rule_refs_find(&beliefs.wanted, rule) ||
            rules_find(&survey->dumped, rule) || ids_contain(&survey->unread, &rule->app))
            continue;
        TRY(VEC_PUSH(&plan->arena, &plan->observed, (StackRule){*rule, CERTAINTY_UNSURE}));
        TRY(note(plan, survey, DRIFT_MISSING, rule));
    }
    return STATUS_OK;
}

static void report(const Survey *survey, Severity severity, Diagnostics *diags)
{
    static const struct {
        const char *what, *remedy;
    } KINDS[] = {
        [DRIFT_UNKNOWN] = {"the stack has a rule that the registry did not know",
                           "imports it; `decapp rules --origin imported` lists such rules"},
        [DRIFT_UNWANTED] = {"the stack has a rule that is not in force", "removes it"},
        [DRIFT_DIFFERENT] = {"the stack has another value for a rule", "sends it again"},
        [DRIFT_MISSING] = {"the stack's dump lacks a rule", "sends it again"},
    };
    VEC_EACH (drift, &survey->found)
        diag_add(diags, severity, CODE_STACK_DRIFT, NOWHERE,
                 "%s: the %s `%.*s` of %s" HELP "a sync %s", KINDS[drift->kind].what,
                 TOPIC_NAMES[drift->rule->topic], STR_BRIEF(drift->rule->subject),
                 id_text(&drift->rule->app).text, KINDS[drift->kind].remedy);
}

static Status examine(Host *host, const char *folder, bool absorbs, Diagnostics *diags)
{
    Survey survey = {0}, *input = &survey;
    SCOPED(LockFile) lock = {0};
    SCOPED(Plan) plan = {.host = host,
                         .options.dry_run = !absorbs,
                         .draft = draft,
                         .input = &input,
                         .action = ACTION_IMPORT};
    /* A dump that was read before another process's sync would bring back what that removed. */
    if (absorbs)
        TRY(sync_lock(host, &lock, diags));
    Status surveyed = dumps_survey(&plan.arena, folder, &survey.dumped, &survey.unread, diags);
    if (surveyed != STATUS_OK)
        return status_unless_no(surveyed);
    rules_sort(&survey.dumped);
    TRY(plan_make(&plan, diags));
    if (absorbs && (plan.observed.count || plan.ruling.steps.count))
        TRY(plan_apply(&plan, diags));
    report(&survey, absorbs ? SEVERITY_WARNING : SEVERITY_ERROR, diags);
    VEC_EACH (step, &plan.ruling.steps)
        if (absorbs && step->verdict == VERDICT_SUSPENDED)
            WARN(diags, CODE_STACK_DRIFT, NOWHERE,
                 "an imported denial makes rule %" PRId64 " of %s pending" HELP
                 "`decapp approve` puts it back",
                 step->edit.after->id, id_text(&step->edit.after->declarer).text);
    return STATUS_OK;
}

Status drift_absorb(Host *host, const char *folder, Diagnostics *diags)
{
    return folder ? examine(host, folder, true, diags) : STATUS_OK;
}

Status drift_report(Host *host, const char *folder, Diagnostics *diags)
{
    return folder ? examine(host, folder, false, diags) : STATUS_OK;
}
