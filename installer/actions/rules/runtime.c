/* Plans to add, remove or clear run-time rules, for paths and for selectors. */
#include "installer/actions/rules/rules.h"

#include "acl/model/path.h"
#include "acl/selector/match.h"
#include "registry/rules.h"

static Status read_subject(Arena *arena, Rule *rule, const Selector **selector, Diagnostics *diags)
{
    Word text = {str_trim(rule->subject), NOWHERE};
    if (rule->topic == TOPIC_SELECTOR)
        return selector_parse(arena, text.text, selector, &rule->subject, diags);
    /* In a script, an empty path is an unset variable far more often than a wish for `/`. */
    if (!text.text.size)
        return FAIL(diags, CODE_BAD_PATH, text.place,
                    "the path is empty" HELP "write `/` for all of the app's paths");
    return path_read(arena, text, &rule->subject, diags);
}

Status runtime_read_access(const char *access, Rule *rule, Diagnostics *diags)
{
    rule->kind = rule_has_condition(rule) ? KIND_SPECIFIED : KIND_GROUP;
    if (!access)
        return STATUS_OK;
    return (rule->kind == KIND_GROUP ? groups_read : bits_read_loose)(word_of(access),
                                                                      &rule->access, diags);
}

static Status draft_addition(Plan *plan, Diagnostics *diags)
{
    Rule rule = *(const Rule *)plan->input;
    rule.declarer = rule.app;
    rule.origin = ORIGIN_RUNTIME;
    rule.state = STATE_ACTIVE;
    Rules same_key = {0};
    const Selector *selector = NULL;
    TRY(read_subject(&plan->arena, &rule, &selector, diags));
    if (selector && selector_depends_on_absent_time(selector))
        WARN(diags, CODE_DIFFERS, NOWHERE,
             "an object's absent time is `$none` by CYFS's guide and 0 on its stack, and this "
             "selector tells them apart" HELP "allow for both in the expression" FOR_CLI
             "; `check --compat` answers as the stack does");
    TRY(host_check_owner(plan->host, &rule.app, diags));
    TRY(registry_rules_with_key(plan->host->registry, &plan->arena, &rule, &same_key, diags));
    bool replaces = same_key.count && same_key.items[0].origin == ORIGIN_RUNTIME;
    return plan_propose(plan, replaces ? same_key.items : NULL, &rule);
}

/* Imported rules may be on the paths of an app that is long gone, so their removal needs no app. */
static Status check_may_remove(Plan *plan, bool of_imported, Diagnostics *diags)
{
    return of_imported && plan->host->registry
               ? STATUS_OK
               : host_check_owner(plan->host, &plan->next.app, diags);
}

static Status find_with_key(Plan *plan, Rule key, Rules *found, Diagnostics *diags)
{
    TRY(registry_rules_with_key(plan->host->registry, &plan->arena, &key, found, diags));
    if (key.kind != KIND_GROUP || found->count)
        return STATUS_OK;
    key.kind = KIND_HANDLER; /* a handler rule has no conditions either */
    return registry_rules_with_key(plan->host->registry, &plan->arena, &key, found, diags);
}

static Status draft_removal(Plan *plan, Diagnostics *diags)
{
    Rule key = *(const Rule *)plan->input;
    Rules found = {0};
    const Selector *selector;
    /* The exact text comes first, since an imported rule keeps the stack's spelling. */
    TRY(find_with_key(plan, key, &found, diags));
    if (!found.count) {
        TRY(read_subject(&plan->arena, &key, &selector, diags));
        TRY(check_may_remove(plan, true, diags));
        TRY(find_with_key(plan, key, &found, diags));
    }
    VEC_EACH (rule, &found) {
        Rule revoked = rule_in_state(rule, STATE_REVOKED);
        if (rule->origin != ORIGIN_REQUEST)
            TRY(plan_propose(plan, rule, rule->origin == ORIGIN_GRANT ? &revoked : NULL));
    }
    if (plan->ruling.steps.count)
        return STATUS_OK;
    return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                "the app has no rule of its own on `%s` with exactly these conditions" HELP
                "give the same conditions as the rule has; take another app's request back "
                "with `decapp revoke`",
                key.subject.data);
}

static Status draft_clearing(Plan *plan, Diagnostics *diags)
{
    const Rule *like = plan->input;
    Rules rules = {0};
    TRY(check_may_remove(plan, like->origin == ORIGIN_IMPORTED, diags));
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_UNDECLARED, &like->app, &rules,
                       diags));
    VEC_EACH (rule, &rules)
        if (rule->origin == like->origin &&
            (rule->topic == TOPIC_SELECTOR) == (like->topic == TOPIC_SELECTOR))
            TRY(plan_propose(plan, rule, NULL));
    return STATUS_OK;
}

static Status make(Plan *plan, Action action, Drafter *draft, Host *host, const Rule *rule,
                   Diagnostics *diags)
{

    *plan = (Plan){
        .host = host, .draft = draft, .input = rule, .action = action, .next.app = rule->app};
    return plan_make(plan, diags);
}

Status plan_runtime_add(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags)
{
    Action action = rule->topic == TOPIC_SELECTOR ? ACTION_SELECTOR_ADD : ACTION_ACCESS_ADD;
    return make(plan, action, draft_addition, host, rule, diags);
}

Status plan_runtime_remove(Plan *plan, Host *host, const Rule *key, Diagnostics *diags)
{
    Action action = key->topic == TOPIC_SELECTOR ? ACTION_SELECTOR_REMOVE : ACTION_ACCESS_REMOVE;
    return make(plan, action, draft_removal, host, key, diags);
}

Status plan_runtime_clear(Plan *plan, Host *host, const Rule *like, Diagnostics *diags)
{
    Action action = like->topic == TOPIC_SELECTOR ? ACTION_SELECTOR_CLEAR : ACTION_ACCESS_CLEAR;
    return make(plan, action, draft_clearing, host, like, diags);
}
