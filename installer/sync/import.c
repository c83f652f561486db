/* The cases of an import. Each rule's key is looked at from three sides:
 *
 *   dumped   what the stack's dump has, which may be a little old
 *   wanted   the rule that is in force in the registry
 *   known    what the registry has recorded of the stack's own copy (registry/stack_rules.h)
 *
 * For a key that is dumped, the first row that fits decides:
 *
 *   Case                                                 Drift      Then
 *   ---------------------------------------------------  ---------  -------------------------
 *   It is as it is known                                 None       Nothing
 *   It is as it is wanted                                None       It is noted, if new
 *   Its app was uninstalled, and is still to be cleared  None       It is noted
 *   The registry has never heard of the key              Unknown    It is imported
 *   An imported rule is wanted, and either no sync of    Unknown    The new value is imported
 *     it is unfinished, or the dump gives no more
 *   Some other rule is wanted                            Different  It is noted
 *   It is pending or revoked, or its removal is owed     Unwanted   It is noted
 *
 * For a key that is not dumped, unless its app's dump could not be read:
 *
 *   Case                                                   Drift      Then
 *   -----------------------------------------------------  ---------  ---------------------
 *   It is imported, its app has a dump, and it was held    Withdrawn  The rule is deleted
 *   It is imported, and we removed it with a clear         None       Nothing
 *   It is ours, is wanted, and is known to be held         Missing    It is noted as unsure
 *
 * The two rules that the stack gives itself are imported like any other, but are not drift.
 *
 * To note a rule is to record it as known. The next sync then corrects any difference from what is
 * wanted. */
#include "installer/sync/import.h"

#include <inttypes.h>

#include "installer/sync/plan.h"

/* The dumps beside what the registry has. */
typedef struct {
    Draft *draft;
    ImportMode mode;
    const Dumps *dumps;
    Rules stored, revoked;
    RuleRefs wanted;
    StackRules known;
    Ids clearing; /* uninstalled apps whose tables are still to be cleared */
} Importer;

typedef enum {
    DRIFT_UNKNOWN,
    DRIFT_WITHDRAWN,
    DRIFT_UNWANTED,
    DRIFT_DIFFERENT,
    DRIFT_MISSING
} Drift;

static void report(const Importer *im, Drift drift, const Rule *rule)
{
    static const struct {
        const char *what, *remedy;
    } DRIFTS[] = {
        [DRIFT_UNKNOWN] = {"the stack has a rule that the registry did not know", "imports it"},
        [DRIFT_WITHDRAWN] = {"an imported rule was withdrawn from the stack",
                             "drops it from the registry"},
        [DRIFT_UNWANTED] = {"the stack has a rule that is not in force", "removes it"},
        [DRIFT_DIFFERENT] = {"the stack has another value for a rule", "sends it again"},
        [DRIFT_MISSING] = {"the stack's dump lacks a rule", "sends it again"},
    };
    if (im->mode != IMPORT_NAMED && im->mode != IMPORT_QUIETLY)
        diag_add(im->draft->diags, im->mode == IMPORT_CHECK ? SEVERITY_ERROR : SEVERITY_WARNING,
                 CODE_STACK_DRIFT, NOWHERE, "%s: the %s `%.*s` of %s" HELP "a sync %s" FOR_CLI "%s",
                 DRIFTS[drift].what, TOPIC_NAMES[rule->topic], STR_BRIEF(rule->subject),
                 id_text(&rule->app).text, DRIFTS[drift].remedy,
                 drift == DRIFT_UNKNOWN ? "; `decapp rules --origin imported` lists such rules"
                                        : "");
}

/* Storage settings are kept for export, and never synced. */
static Status observe(Importer *im, const Rule *rule, Certainty certainty)
{
    return rule->topic == TOPIC_CONFIG ? STATUS_OK
                                       : VEC_PUSH(im->draft->arena, &im->draft->plan->observed,
                                                  (StackRule){*rule, certainty});
}

/* Whether someone else put this dumped rule on the stack, so that the registry should follow. */
static bool is_foreign(const Importer *im, const Rule *rule, const StackRule *known,
                       const Rule *wanted)
{
    /* A rule that is known but not wanted is one whose removal is still owed. */
    if (!wanted)
        return !known && !rules_find(&im->stored, rule) && !rules_find(&im->revoked, rule);
    /* While a sync is unfinished, the value may be one of ours that was taken back since. */
    bool is_settled =
        !known || (known->certainty == CERTAINTY_HELD && rule_same_value(&known->rule, wanted));
    return wanted->origin == ORIGIN_IMPORTED && (is_settled || !rule_exceeds(rule, wanted));
}

static bool is_stacks_own(const Rule *rule)
{
    enum { ACCESS = 36873 }; /* any app in this zone may call */
    return id_equal(&rule->app, &ID_SYSTEM) && rule->topic == TOPIC_PATH &&
           rule->kind == KIND_GROUP && rule->access == ACCESS &&
           (str_is(rule->subject, "/.cyfs/api/crypto/verify_object/") ||
            str_is(rule->subject, "/.cyfs/api/crypto/encrypt_data/"));
}

static Status compare_dumped(Importer *im, const Rule *rule)
{
    const StackRule *known = stack_rules_find(&im->known, rule);
    const Rule *wanted = rule_refs_find(&im->wanted, rule);
    bool is_first = rule == im->dumps->rules.items || rule_compare(rule - 1, rule);
    if (known && rule_same_value(&known->rule, rule))
        return STATUS_OK;
    /* If a change is waiting, it is sent anyway: the dump may be an old one. */
    if (wanted && rule_same_value(wanted, rule))
        return known ? STATUS_OK : observe(im, rule, CERTAINTY_HELD);
    TRY(observe(im, rule, CERTAINTY_HELD));
    if (ids_contain(&im->clearing, &rule->app))
        return STATUS_OK;
    if (!is_first || !is_foreign(im, rule, known, wanted)) {
        report(im, wanted ? DRIFT_DIFFERENT : DRIFT_UNWANTED, rule);
        return STATUS_OK;
    }
    if (!is_stacks_own(rule))
        report(im, DRIFT_UNKNOWN, rule);
    return draft_propose(im->draft, wanted, rule);
}

/* Whether the app's dump was read, so that it shows what is not on the stack. */
static bool has_dump(const Importer *im, const Id *app)
{
    return ids_contain(&im->dumps->read, app) && !ids_contain(&im->dumps->unread, app);
}

/* An imported rule that the stack is known to lack was not withdrawn. We removed it ourselves, as
 * with an app's links, and are about to send it again. */
static Status drop_if_withdrawn(Importer *im, const Rule *rule)
{
    const StackRule *known = stack_rules_find(&im->known, rule);
    if (rule->origin != ORIGIN_IMPORTED || rules_find(&im->dumps->rules, rule) ||
        !has_dump(im, &rule->app) ||
        (rule->topic != TOPIC_CONFIG && !(known && stack_rule_was_held(known))))
        return STATUS_OK;
    report(im, DRIFT_WITHDRAWN, rule);
    /* If the stack may have a value of ours under this key, its removal is still sent. */
    if (known && known->certainty == CERTAINTY_HELD && rule_same_value(&known->rule, rule) &&
        rule_refs_find(&im->wanted, rule) == rule)
        TRY(observe(im, rule, CERTAINTY_ABSENT));
    return draft_propose(im->draft, rule, NULL);
}

/* By the stack's own key, of which a selector's depth is a part. */
static bool is_dumped(const Importer *im, const Rule *key)
{
    const Rules *rules = &im->dumps->rules;
    size_t at =
        array_lower_bound(key, rules->items, rules->count, sizeof(Rule), rule_compare_items);
    for (; at < rules->count && !rule_compare(&rules->items[at], key); at++)
        if (!stack_key_compare(&rules->items[at], key))
            return true;
    return false;
}

/* The stack's own folder has a dump for every app that has rules, but the user may name just some.
 */
static Status resend_if_missing(Importer *im, const StackRule *known)
{
    const Rule *rule = &known->rule, *wanted = rule_refs_find(&im->wanted, rule);
    if (known->certainty != CERTAINTY_HELD || !wanted || wanted->origin == ORIGIN_IMPORTED ||
        is_dumped(im, rule) ||
        (im->mode == IMPORT_NAMED ? !has_dump(im, &rule->app)
                                  : ids_contain(&im->dumps->unread, &rule->app)))
        return STATUS_OK;
    report(im, DRIFT_MISSING, rule);
    return observe(im, rule, CERTAINTY_UNSURE);
}

static Status load_registry(Importer *im)
{
    Registry *registry = im->draft->host->registry;
    Arena *arena = im->draft->arena;
    Diagnostics *diags = im->draft->diags;
    TRY(registry_rules(registry, arena, RULES_ALL, NULL, &im->stored, diags));
    TRY(registry_revocations(registry, arena, NULL, &im->revoked, diags));
    TRY(registry_stack_rules(registry, arena, &im->known, diags));
    TRY(registry_stack_clears(registry, arena, &im->clearing, diags));
    return wanted_rules(arena, &im->stored, &im->wanted, diags);
}

static Status read_dumps(Draft *d)
{
    bool is_named = d->request->import_mode == IMPORT_NAMED;
    Dumps *dumps = NEW(d->arena, Dumps);
    NEED(dumps);
    Status status = (is_named ? dumps_read : dumps_read_leniently)(d->arena, d->request->dumps,
                                                                   dumps, d->diags);
    if (status != STATUS_OK)
        return is_named ? status : status_unless_no(status);
    rules_sort(&dumps->rules);
    d->plan->dumps = dumps;
    return STATUS_OK;
}

static Status compare_with_registry(Draft *d)
{
    Importer im = {.draft = d, .mode = d->request->import_mode, .dumps = d->plan->dumps};
    if (!im.dumps)
        return STATUS_OK;
    TRY(load_registry(&im));
    VEC_EACH (rule, &im.stored)
        TRY(drop_if_withdrawn(&im, rule));
    VEC_EACH (rule, &im.dumps->rules)
        TRY(compare_dumped(&im, rule));
    VEC_EACH (known, &im.known)
        TRY(resend_if_missing(&im, known));
    return STATUS_OK;
}

const Planner IMPORT_PLANNER = {read_dumps, compare_with_registry};

void import_warn_of_suspended(const Request *request, const Plan *plan, Diagnostics *diags)
{
    VEC_EACH (step, &plan->ruling.steps)
        if (step->verdict == VERDICT_SUSPENDED && request->import_mode != IMPORT_NAMED)
            WARN(diags, CODE_STACK_DRIFT, NOWHERE,
                 "a denial that was %s on the stack makes rule %" PRId64 " of %s pending" HELP
                 "to make it active again, run `decapp approve`%s%s",
                 step->need == NEED_LAPSED ? "added" : "withdrawn", step->edit.after->id,
                 id_text(&step->edit.after->declarer).text,
                 step->overrides ? "; CAUTION: that overrides the owner's denial on " : "",
                 step->overrides ? step->overrides->subject.data : "");
}

Status import_find_withdrawn(Host *host, Arena *arena, RuleRefs *withdrawn)
{
    Request request = import_request(host, IMPORT_QUIETLY);
    Plan plan;
    Status status =
        plan_make(&IMPORT_PLANNER, (Draft){host, arena, &request, &plan, .diags = UNREPORTED});
    if (status != STATUS_OK)
        return status_if_fatal(status);
    VEC_EACH (step, &plan.ruling.steps)
        if (!step->edit.after)
            TRY(VEC_PUSH(arena, withdrawn, step->edit.before));
    return STATUS_OK;
}

ImportCounts import_counts(const Plan *plan)
{
    const Dumps *dumps = plan->dumps;
    ImportCounts counts = {.files = dumps->read.count, .rules = dumps->rules.count};
    VEC_EACH (step, &plan->ruling.steps)
        *(step->edit.after ? &counts.imported : &counts.withdrawn) += step->proposed;
    return counts;
}
