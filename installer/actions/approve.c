/* The operator's say over the rules that an app declared. */
#include <inttypes.h>

#include "acl/decide/compare.h"
#include "installer/change/edit.h"
#include "registry/rules.h"

static bool is_chosen(const Rule *rule, RuleChoice choice, State state)
{
    for (size_t i = 0; i < choice.count; i++)
        if (choice.ids[i] == rule->id)
            return true;
    return !choice.count &&
           (state == STATE_ACTIVE ? rule->state == STATE_PENDING : rule->origin == ORIGIN_REQUEST);
}

static Status choose(Host *host, const Id *app, RuleChoice choice, State state, Edited *edited,
                     Diagnostics *diags)
{
    Rules rules = {0};
    TRY(registry_rules(host->registry, &edited->arena, RULES_CONCERNING, app, &rules, diags));
    for (size_t i = 0; i < choice.count; i++) {
        bool found = false;
        VEC_EACH (rule, &rules)
            found |= rule->id == choice.ids[i] && id_equal(&rule->declarer, app);
        if (!found)
            return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                        "the app declared no rule %" PRId64 HELP
                        "`decapp rules APP` shows each rule's number and who declared it",
                        choice.ids[i]);
    }
    VEC_EACH (rule, &rules) {
        Rule changed = *rule;
        changed.state = state;
        if (id_equal(&rule->declarer, app) && is_chosen(rule, choice, state))
            TRY(edit_add(edited, rule, &changed));
    }
    return STATUS_OK;
}

/* Checks the edits from `*at` on that are on one app's paths. Both lists are in key order. */
static Status check_nothing_opens(Host *host, const Edits *edits, size_t *at, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Rules rules = {0};
    RuleRefs before = {0}, after = {0};
    TRY(registry_rules(host->registry, &arena, RULES_ON, &edits->items[*at].before->app, &rules,
                       diags));
    TRY(rules_refer(&arena, &rules, &before));
    VEC_EACH (rule, &rules) {
        if (*at < edits->count && edits->items[*at].before->id == rule->id)
            (*at)++;
        else
            TRY(VEC_PUSH(&arena, &after, rule));
    }
    rules_keep_in_force(&before);
    rules_keep_in_force(&after);
    Comparison comparison;
    TRY(rules_compare(&arena, &before, &after, &comparison, diags));
    if (!comparison.widened.count)
        return STATUS_OK;
    const Change *change = comparison.widened.items;
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "rule %" PRId64 " holds access back: without it, %s could %s `%.*s`" HELP
                "nothing was changed; pass --yes to revoke it all the same",
                change->old_decider ? change->old_decider->id : 0,
                id_equal(&change->witness.from.app, &ID_ANONYMOUS)
                    ? "other apps"
                    : id_text(&change->witness.from.app).text,
                bits_in_words(change->witness.wanted), STR_ARG(change->witness.path));
}

Status rules_approve(Host *host, const Id *app, RuleChoice choice, Edited *edited,
                     Diagnostics *diags)
{
    SCOPED(Transaction) writing = {0};
    TRY(edit_begin(host, app, &writing, diags));
    TRY(choose(host, app, choice, STATE_ACTIVE, edited, diags));
    return edit_finish(host, &writing, "approve", app, edited, diags);
}

Status rules_revoke(Host *host, const Id *app, RuleChoice choice, bool yes, Edited *edited,
                    Diagnostics *diags)
{
    SCOPED(Transaction) writing = {0};
    TRY(edit_begin(host, app, &writing, diags));
    TRY(choose(host, app, choice, STATE_REVOKED, edited, diags));
    for (size_t at = 0; !yes && at < edited->edits.count;)
        TRY(check_nothing_opens(host, &edited->edits, &at, diags));
    return edit_finish(host, &writing, "revoke", app, edited, diags);
}
