/* Plans to approve or revoke rules that an app declared. */
#include "installer/change/planners/planners.h"

#include <inttypes.h>

#include "installer/change/related_rules.h"

static bool is_chosen(const Rule *rule, RuleChoice choice, State state)
{
    for (size_t i = 0; i < choice.count; i++)
        if (choice.ids[i] == rule->id)
            return true;
    return !choice.count &&
           (state == STATE_ACTIVE ? rule_waits(rule) : rule->origin == ORIGIN_REQUEST);
}

static Status check_choice(const Rules *rules, const Id *app, RuleChoice choice, Diagnostics *diags)
{
    for (size_t i = 0; i < choice.count; i++) {
        bool found = false;
        VEC_EACH (rule, rules)
            found |= rule->id == choice.ids[i] && id_equal(&rule->declarer, app);
        if (!found)
            return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                        "the app declared no rule %" PRId64 HELP
                        "`decapp rules APP` shows each rule's number and who declared it",
                        choice.ids[i]);
    }
    return STATUS_OK;
}

/* If the app is on trial, an undo must not bring back requests that its new version lacks. */
static Status count_fallback_requests(Draft *d)
{
    Rules rules = {0};
    if (d->plan->installed.trial.seconds)
        TRY(draft_read_rules(d, RULES_BEFORE_TRIAL, &d->plan->next.app, &rules));
    VEC_EACH (rule, &rules)
        d->plan->fallback_requests +=
            rule->origin == ORIGIN_REQUEST && rule->state != STATE_REVOKED;
    return STATUS_OK;
}

/* Whoever approves all that is pending may well expect that to undo a revocation. */
static Status warn_of_revoked_rules(Draft *d, const Rules *rules, const Id *app)
{
    enum { MAX_NAMED = 10 };
    SCOPED(Buf) numbers = {0};
    size_t count = 0;
    VEC_EACH (rule, rules)
        if (rule->state == STATE_REVOKED && id_equal(&rule->declarer, app) && count++ < MAX_NAMED)
            buf_printf(&numbers, " %" PRId64, rule->id);
    if (count)
        WARN(d->diags, CODE_STILL_REVOKED, NOWHERE,
             "%zu rule%s of the app stay%s revoked" HELP
             "to bring one back, approve it by its number" FOR_CLI
             ": `decapp rules %s --state revoked` lists them, and `decapp approve %s%s --dry-run` "
             "shows what %s would open",
             count, plural(count), count == 1 ? "s" : "", id_text(app).text, id_text(app).text,
             buf_str(&numbers).data, count > MAX_NAMED ? "the first ten" : "that");
    return buf_status(&numbers);
}

static Status propose(Draft *d)
{
    const RuleChoice *choice = &d->request->choice;
    const Id app = d->plan->next.app;
    State state = d->plan->action == ACTION_APPROVE ? STATE_ACTIVE : STATE_REVOKED;
    Rules rules = {0};
    TRY(host_check_owner(d->host, &app, d->diags));
    TRY(draft_read_record(d));
    if (d->plan->installed.current.number)
        d->plan->next = d->plan->installed.current;
    TRY(draft_read_rules(d, choice->count ? RULES_CARRIED_OVER : RULES_CONCERNING, &app, &rules));
    if (choice->count)
        TRY(registry_rules_numbered(d->host->registry, d->arena, choice->ids, choice->count, &rules,
                                    d->diags));
    TRY(check_choice(&rules, &app, *choice, d->diags));
    VEC_EACH (rule, &rules) {
        /* A person can approve an active rule again, so that its approval can no longer lapse. */
        bool is_done = rule->state == state && !rule_waits(rule) && !rule_approval_can_lapse(rule);
        if (!id_equal(&rule->declarer, &app))
            continue;
        if (is_done || !is_chosen(rule, *choice, state)) {
            if (rule->is_carried_over) /* the gate drops it if its successor is answered */
                TRY(related_rule_add(d->arena, &d->plan->ruling.steps, rule));
            continue;
        }
        Rule changed = rule_in_state(rule, state);
        TRY(draft_propose(d, rule, &changed));
        if (state == STATE_ACTIVE && policy_denies(d->host, &d->plan->installed, &changed))
            WARN(d->diags, CODE_POLICY_DENIES, NOWHERE,
                 "this host's policy denies rule %" PRId64 ", on `%s`" HELP
                 "your approval overrides the policy; `decapp revoke` takes it back",
                 rule->id, rule->subject.data);
    }
    if (choice->count)
        return STATUS_OK;
    return state == STATE_REVOKED ? count_fallback_requests(d)
                                  : warn_of_revoked_rules(d, &rules, &app);
}

const Planner APPROVE_OR_REVOKE_PLANNER = {.propose = propose};
