/* Compares the stack's dump files with the registry, to find rules that others have changed. */
#include "installer/sync/sync.h"

#include <inttypes.h>

#include "installer/change/change.h"
#include "installer/stack/dump_files.h"
#include "installer/sync/plan.h"
#include "registry/rules.h"

typedef enum { DRIFT_UNKNOWN, DRIFT_UNWANTED, DRIFT_DIFFERENT, DRIFT_MISSING } DriftKind;

typedef struct {
    DriftKind kind;
    const Rule *rule;
} Drift;

typedef struct {
    Rules dumped; /* sorted */
    Ids unread;   /* apps whose dumps could not be read */
    VEC(Drift) found;
} DumpComparison;

/* What the registry has, to compare the dumps with. */
typedef struct {
    Rules stored, revoked;
    RuleRefs wanted;
    StackRules known;
    Ids clearing;
} Recorded;

static Status load_recorded(Plan *plan, Recorded *recorded, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    TRY(registry_rules(registry, &plan->arena, RULES_ALL, NULL, &recorded->stored, diags));
    TRY(registry_revocations(registry, &plan->arena, NULL, &recorded->revoked, diags));
    TRY(registry_stack_rules(registry, &plan->arena, &recorded->known, diags));
    TRY(registry_stack_clears(registry, &plan->arena, &recorded->clearing, diags));
    return wanted_rules(&plan->arena, &recorded->stored, &recorded->wanted, diags);
}

static Status add_drift(Plan *plan, DumpComparison *comparison, DriftKind kind, const Rule *rule)
{
    return VEC_PUSH(&plan->arena, &comparison->found, (Drift){kind, rule});
}

/* Compares one dumped rule. A rule that we sent and have not removed yet is still recorded as
 * known, so it is never mistaken for a new one and imported. */
static Status compare_dumped(Plan *plan, DumpComparison *comparison, const Recorded *recorded,
                             const Rule *rule, bool is_first)
{
    const StackRule *known = stack_rules_find(&recorded->known, rule);
    const Rule *wanted = rule_refs_find(&recorded->wanted, rule);
    bool is_as_wanted = wanted && rule_same_value(wanted, rule);
    if ((known && rule_same_value(&known->rule, rule)) ||
        ids_contain(&recorded->clearing, &rule->app) ||
        (rule->topic == TOPIC_CONFIG && is_as_wanted))
        return STATUS_OK;
    if (rule->topic != TOPIC_CONFIG)
        TRY(VEC_PUSH(&plan->arena, &plan->observed, (StackRule){*rule, CERTAINTY_HELD}));
    bool is_apps_own = wanted ? wanted->origin == ORIGIN_IMPORTED
                              : !known && !rules_find(&recorded->stored, rule) &&
                                    !rules_find(&recorded->revoked, rule);
    if (is_as_wanted)
        return STATUS_OK;
    if (!is_apps_own || !is_first)
        return add_drift(plan, comparison, wanted ? DRIFT_DIFFERENT : DRIFT_UNWANTED, rule);
    TRY(plan_propose(plan, wanted, rule));
    return add_drift(plan, comparison, DRIFT_UNKNOWN, rule);
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    DumpComparison *comparison = *(DumpComparison *const *)plan->input;
    Recorded recorded = {0};
    comparison->found.count = plan->observed.count = 0;
    TRY(load_recorded(plan, &recorded, diags));
    VEC_EACH (rule, &comparison->dumped)
        TRY(compare_dumped(plan, comparison, &recorded, rule,
                           rule == comparison->dumped.items || rule_compare(rule - 1, rule)));
    VEC_EACH (known, &recorded.known) {
        const Rule *rule = &known->rule;
        if (known->certainty != CERTAINTY_HELD || !rule_refs_find(&recorded.wanted, rule) ||
            rules_find(&comparison->dumped, rule) || ids_contain(&comparison->unread, &rule->app))
            continue;
        TRY(VEC_PUSH(&plan->arena, &plan->observed, (StackRule){*rule, CERTAINTY_UNSURE}));
        TRY(add_drift(plan, comparison, DRIFT_MISSING, rule));
    }
    return STATUS_OK;
}

static void report(const DumpComparison *comparison, Severity severity, Diagnostics *diags)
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
    VEC_EACH (drift, &comparison->found)
        diag_add(diags, severity, CODE_STACK_DRIFT, NOWHERE,
                 "%s: the %s `%.*s` of %s" HELP "a sync %s", KINDS[drift->kind].what,
                 TOPIC_NAMES[drift->rule->topic], STR_BRIEF(drift->rule->subject),
                 id_text(&drift->rule->app).text, KINDS[drift->kind].remedy);
}

static Status compare_with_dumps(Host *host, const char *folder, bool imports, Diagnostics *diags)
{
    DumpComparison comparison = {0}, *input = &comparison;
    SCOPED(LockFile) lock = {0};
    SCOPED(Plan) plan = {.host = host,
                         .options.dry_run = !imports,
                         .draft = draft,
                         .input = &input,
                         .action = ACTION_IMPORT};
    /* Lock before reading. Otherwise another process could remove a rule from the stack after we
     * read it, and we would import it again. */
    if (imports)
        TRY(sync_lock(host, &lock, diags));
    Status was_read =
        dumps_read_leniently(&plan.arena, folder, &comparison.dumped, &comparison.unread, diags);
    if (was_read != STATUS_OK)
        return status_unless_no(was_read);
    rules_sort(&comparison.dumped);
    TRY(plan_make(&plan, diags));
    if (imports && (plan.observed.count || plan.ruling.steps.count))
        TRY(plan_apply(&plan, NULL, diags));
    report(&comparison, imports ? SEVERITY_WARNING : SEVERITY_ERROR, diags);
    VEC_EACH (step, &plan.ruling.steps)
        if (imports && step->verdict == VERDICT_SUSPENDED)
            WARN(diags, CODE_STACK_DRIFT, NOWHERE,
                 "an imported denial makes rule %" PRId64 " of %s pending" HELP
                 "to make it active again, run `decapp approve`",
                 step->edit.after->id, id_text(&step->edit.after->declarer).text);
    return STATUS_OK;
}

Status drift_import(Host *host, const char *folder, Diagnostics *diags)
{
    return folder ? compare_with_dumps(host, folder, true, diags) : STATUS_OK;
}

Status drift_report(Host *host, const char *folder, Diagnostics *diags)
{
    return folder ? compare_with_dumps(host, folder, false, diags) : STATUS_OK;
}
