/* Plans to add, remove or clear run-time rules, for paths and for selectors. */
#include "installer/change/planners/planners.h"

#include "acl/model/path.h"
#include "acl/selector/match.h"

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

static void name_action(Draft *d, Action for_selectors)
{
    if (d->request->rule.topic == TOPIC_SELECTOR)
        d->plan->action = for_selectors;
}

static Status propose_addition(Draft *d)
{
    name_action(d, ACTION_SELECTOR_ADD);
    Rule rule = d->request->rule;
    rule.declarer = rule.app;
    rule.origin = ORIGIN_RUNTIME;
    rule.state = STATE_ACTIVE;
    Rules same_key = {0};
    const Selector *selector = NULL;
    TRY(read_subject(d->arena, &rule, &selector, d->diags));
    if (selector && selector_depends_on_absent_time(selector))
        WARN(d->diags, CODE_DIFFERS, NOWHERE,
             "an object's absent time is `$none` by CYFS's guide and 0 on its stack, and this "
             "selector tells them apart" HELP "allow for both in the expression" FOR_CLI
             "; `check --compat` answers as the stack does");
    TRY(host_check_owner(d->host, &rule.app, d->diags));
    TRY(registry_rules_with_key(d->host->registry, d->arena, &rule, &same_key, d->diags));
    bool replaces = same_key.count && same_key.items[0].origin == ORIGIN_RUNTIME;
    return draft_propose(d, replaces ? same_key.items : NULL, &rule);
}

/* Imported rules may be on the paths of an app that is long gone, so their removal needs no app. */
static Status check_may_remove(Draft *d, bool of_imported)
{
    return of_imported && d->host->registry
               ? STATUS_OK
               : host_check_owner(d->host, &d->plan->next.app, d->diags);
}

static Status find_with_key(Draft *d, Rule key, Rules *found)
{
    TRY(registry_rules_with_key(d->host->registry, d->arena, &key, found, d->diags));
    if (key.kind != KIND_GROUP || found->count)
        return STATUS_OK;
    key.kind = KIND_HANDLER; /* a handler rule has no conditions either */
    return registry_rules_with_key(d->host->registry, d->arena, &key, found, d->diags);
}

static Status propose_removal(Draft *d)
{
    name_action(d, ACTION_SELECTOR_REMOVE);
    Rule key = d->request->rule;
    Rules found = {0};
    const Selector *selector;
    /* The exact text comes first, since an imported rule keeps the stack's spelling. */
    TRY(find_with_key(d, key, &found));
    if (!found.count) {
        TRY(read_subject(d->arena, &key, &selector, d->diags));
        TRY(check_may_remove(d, true));
        TRY(find_with_key(d, key, &found));
    }
    VEC_EACH (rule, &found) {
        Rule revoked = rule_in_state(rule, STATE_REVOKED);
        if (rule->origin != ORIGIN_REQUEST)
            TRY(draft_propose(d, rule, rule->origin == ORIGIN_GRANT ? &revoked : NULL));
    }
    if (d->plan->ruling.steps.count)
        return STATUS_OK;
    return FAIL(d->diags, CODE_NOT_FOUND, NOWHERE,
                "the app has no rule of its own on `%s` with exactly these conditions" HELP
                "give the same conditions as the rule has; take another app's request back "
                "with `decapp revoke`",
                key.subject.data);
}

static Status propose_clearing(Draft *d)
{
    name_action(d, ACTION_SELECTOR_CLEAR);
    const Rule *like = &d->request->rule;
    Rules rules = {0};
    TRY(check_may_remove(d, like->origin == ORIGIN_IMPORTED));
    TRY(draft_read_rules(d, RULES_UNDECLARED, &like->app, &rules));
    VEC_EACH (rule, &rules)
        if (rule->origin == like->origin &&
            (rule->topic == TOPIC_SELECTOR) == (like->topic == TOPIC_SELECTOR))
            TRY(draft_propose(d, rule, NULL));
    return STATUS_OK;
}

const Planner RUNTIME_ADD_PLANNER = {.propose = propose_addition};
const Planner RUNTIME_REMOVE_PLANNER = {.propose = propose_removal};
const Planner RUNTIME_CLEAR_PLANNER = {.propose = propose_clearing};
