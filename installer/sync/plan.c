#include "installer/sync/plan.h"

#include <stdlib.h>

#include "acl/decide/compare.h"
#include "acl/model/path.h"
#include "acl/model/rule.h"
#include "acl/selector/selector.h"
#include "registry/rules.h"

/* Within the early requests, and again within the rest, additions go in the order in which rules
 * decide and removals in its reverse. Each question then goes straight from its old answer to
 * its new one, with no third on the way. */

static Status add_removal(Arena *arena, const StackRule *known, StackRequests *requests)
{
    return VEC_PUSH(arena, requests,
                    (StackRequest){.removes = true,
                                   .revokes = known->rule.topic != TOPIC_LINK,
                                   .early = true,
                                   .rule = &known->rule,
                                   .known = *known});
}

static Status add_put(Arena *arena, const StackRule *known, const Rule *wanted,
                      StackRequests *requests)
{
    StackRequest put = {.rule = wanted,
                        .known = known ? *known : (StackRule){*wanted, CERTAINTY_ABSENT}};
    bool changed = known && !rule_same_value(&known->rule, wanted);
    if (known && !changed && known->certainty == CERTAINTY_HELD)
        return STATUS_OK;
    if (wanted->topic == TOPIC_LINK) {
        if (changed) /* the stack cannot change a link's target */
            TRY(add_removal(arena, known, requests));
        return VEC_PUSH(arena, requests, put);
    }
    bool was_there = stack_rule_was_held(&put.known);
    put.revokes = rule_exceeds(&put.known.rule, wanted) || (!was_there && !wanted->access);
    put.early = wanted->topic == TOPIC_PATH || !wanted->access ||
                (was_there && !rule_exceeds(wanted, &put.known.rule));
    return VEC_PUSH(arena, requests, put);
}

static Status find_differences(Arena *arena, const StackRules *known, const RuleRefs *in_force,
                               StackRequests *requests)
{
    size_t at = 0;
    VEC_EACH (wanted, in_force) {
        if ((*wanted)->topic == TOPIC_CONFIG)
            continue;
        while (at < known->count && stack_key_compare(&known->items[at].rule, *wanted) < 0)
            TRY(add_removal(arena, &known->items[at++], requests));
        bool is_known = at < known->count && !stack_key_compare(&known->items[at].rule, *wanted);
        TRY(add_put(arena, is_known ? &known->items[at++] : NULL, *wanted, requests));
    }
    while (at < known->count)
        TRY(add_removal(arena, &known->items[at++], requests));
    return STATUS_OK;
}

static int compare_with_request(const void *rule, const void *request)
{
    return rule_compare(rule, ((const StackRequest *)request)->rule);
}

static StackRequest *request_for(const StackRequests *requests, const Rule *key)
{
    return key && requests->count ? bsearch(key, requests->items, requests->count,
                                            sizeof(StackRequest), compare_with_request)
                                  : NULL;
}

/* Lists the path rules that the stack may have before and after the early requests. Where that is
 * uncertain, it assumes the case that allows most. */
static Status simulate_early_requests(Arena *arena, const StackRules *known,
                                      const StackRequests *requests, RuleRefs *before,
                                      RuleRefs *after)
{
    VEC_EACH (held, known) {
        const StackRequest *request = request_for(requests, &held->rule);
        if (held->rule.topic != TOPIC_PATH ||
            (held->certainty == CERTAINTY_OFFERED && !(request && request->removes)))
            continue;
        TRY(VEC_PUSH(arena, before, &held->rule));
        if (!request || !request->early)
            TRY(VEC_PUSH(arena, after, &held->rule));
    }
    VEC_EACH (request, requests)
        if (request->early && !request->removes && request->rule->topic == TOPIC_PATH)
            TRY(VEC_PUSH(arena, after, request->rule));
    rules_keep_in_force(after);
    return STATUS_OK;
}

/* Moves out of the early group the additions that would widen access; or, if there are none, the
 * removals that would. Sets `again` if it moved any. */
static Status postpone_widening(const StackRules *known, StackRequests *requests, bool *again,
                                Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    RuleRefs before = {0}, after = {0};
    Comparison comparison;
    TRY(simulate_early_requests(&arena, known, requests, &before, &after));
    TRY(rules_compare(&arena, &before, &after, NULL, &comparison, diags));
    *again = false;
    for (int blame_removals = 0; blame_removals < 2 && !*again; blame_removals++) {
        VEC_EACH (change, &comparison.widened) {
            StackRequest *request =
                request_for(requests, blame_removals ? change_rule(change) : change->new_decider);
            if (request && request->early &&
                (blame_removals || change->new_decider == request->rule)) {
                request->early = false;
                *again = true;
            }
        }
    }
    return STATUS_OK;
}

static void postpone_selector_removals(StackRequests *requests)
{
    /* Removing a denial can widen access. So can changing a rule's depth, because the rule is
     * absent between its removal and its addition. */
    for (size_t i = 0; i < requests->count; i++) {
        StackRequest *request = &requests->items[i];
        bool replaced = (i > 0 && !rule_compare(request[-1].rule, request->rule)) ||
                        (i + 1 < requests->count && !rule_compare(request[1].rule, request->rule));
        if (request->removes && request->rule->topic == TOPIC_SELECTOR &&
            (replaced || !request->rule->access))
            request->early = false;
    }
}

static int compare_requests(const void *left, const void *right)
{
    const StackRequest *a = left, *b = right;
    if (a->early != b->early)
        return COMPARE(b->early, a->early);
    if (a->removes != b->removes)
        return COMPARE(a->removes, b->removes);
    return a->removes ? stack_key_compare(b->rule, a->rule) : stack_key_compare(a->rule, b->rule);
}

static void leave_out(StackRequests *requests, const RuleRefs *refused)
{
    VEC_EACH (rule, refused) {
        StackRequest *request = request_for(requests, *rule);
        while (request && request > requests->items && !rule_compare(request[-1].rule, *rule))
            request--;
        for (; request && request < requests->items + requests->count &&
               !rule_compare(request->rule, *rule);
             request++)
            request->is_left_out |= !stack_key_compare(request->rule, *rule);
    }
    size_t kept = 0;
    VEC_EACH (request, requests)
        if (!request->is_left_out)
            requests->items[kept++] = *request;
    requests->count = kept;
}

bool request_depends_on(const StackRequest *request, const StackRequest *unsent)
{
    const Rule *own = request->rule, *other = unsent->rule;
    bool callers_differ = id_is_set(&own->dec_id) && id_is_set(&other->dec_id) &&
                          !id_equal(&own->dec_id, &other->dec_id);
    if (own->topic != other->topic || own->topic == TOPIC_LINK ||
        !id_equal(&own->app, &other->app) || callers_differ)
        return false;
    if (request->removes)
        return own->topic == TOPIC_PATH ? path_overlaps(own->subject, other->subject)
                                        : !request->early;
    if (rule_compare(other, own) > 0 ||
        (own->topic == TOPIC_PATH && !str_starts(other->subject, own->subject)))
        return false;
    bool gives_more = false;
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++) {
        for (int is_owner = 0; is_owner < 2; is_owner++) {
            Bits meant = unsent->removes
                             ? BITS_ALL
                             : access_gives(other->kind, other->access, category, is_owner);
            gives_more |= (access_gives(own->kind, own->access, category, is_owner) & ~meant) != 0;
        }
    }
    return gives_more && (own->topic == TOPIC_PATH || !request->early);
}

/* Fills `requests` from `arena`. Nothing is sent for the keys of the `refused` rules, and the order
 * allows for their staying as they are. */
static Status stack_order(Arena *arena, const StackRules *known, const RuleRefs *wanted,
                          const RuleRefs *refused, StackRequests *requests, Diagnostics *diags)
{
    TRY(find_differences(arena, known, wanted, requests));
    leave_out(requests, refused);
    postpone_selector_removals(requests);
    for (bool again = requests->count > 0; again;)
        TRY(postpone_widening(known, requests, &again, diags));
    VEC_SORT(requests, compare_requests);
    return STATUS_OK;
}

Status wanted_rules(Arena *arena, const Rules *rules, RuleRefs *wanted, Diagnostics *diags)
{
    TRY(rules_refer(arena, rules, wanted));
    VEC_EACH (rule, wanted) {
        /* Format 1 kept an id in base36 as it was written. */
        if ((*rule)->topic != TOPIC_SELECTOR || (*rule)->origin == ORIGIN_IMPORTED)
            continue;
        const Selector *selector;
        Rule *spelt = NEW(arena, Rule);
        NEED(spelt);
        *spelt = **rule;
        TRY(selector_parse(arena, spelt->subject, &selector, &spelt->subject, diags));
        *rule = spelt;
    }
    rules_keep_in_force(wanted);
    return STATUS_OK;
}

static Status find_clears(SyncPlan *plan, Host *host, Arena *arena, Diagnostics *diags)
{
    /* Selectors are cleared first, because they decide wherever no path rule does. sync/rules.c
     * relies on TOPIC_CONFIG being last. */
    static const Topic TABLES[] = {TOPIC_SELECTOR, TOPIC_PATH, TOPIC_LINK, TOPIC_CONFIG};
    Ids gone = {0}, relinked = {0};
    TRY(registry_stack_clears(host->registry, arena, &gone, diags));
    VEC_EACH (app, &gone)
        for (size_t i = 0; i < COUNT_OF(TABLES); i++)
            TRY(VEC_PUSH(arena, &plan->clears, (Clear){*app, TABLES[i]}));
    VEC_EACH (request, &plan->requests) {
        const Id *app = &request->rule->app;
        if (!request->removes || request->rule->topic != TOPIC_LINK || ids_contain(&gone, app) ||
            ids_contain(&relinked, app))
            continue;
        TRY(VEC_PUSH(arena, &relinked, *app));
        TRY(VEC_PUSH(arena, &plan->clears, (Clear){*app, TOPIC_LINK}));
    }
    return STATUS_OK;
}

static Status mark_all_unsure(SyncPlan *plan, Host *host, Arena *arena, const Rules *rules,
                              Diagnostics *diags)
{
    Rules revoked = {0};
    StackRules supposed = {0};
    TRY(registry_revocations(host->registry, arena, NULL, &revoked, diags));
    /* A revocation has only its key, which is all that a removal needs. Two apps may share one. */
    VEC_EACH (key, &revoked)
        if (key->topic == TOPIC_PATH && !rules_find(rules, key) &&
            (key == revoked.items || rule_compare(key - 1, key)))
            TRY(VEC_PUSH(arena, &supposed, (StackRule){*key, CERTAINTY_OFFERED}));
    /* If the stack has one of these, it is in force there. */
    VEC_EACH (rule, rules)
        if (rule->state != STATE_ACTIVE && rule->topic != TOPIC_CONFIG &&
            (rule == rules->items || rule_compare(rule - 1, rule)))
            TRY(VEC_PUSH(arena, &supposed,
                         (StackRule){rule_in_state(rule, STATE_ACTIVE), CERTAINTY_OFFERED}));
    VEC_EACH (known, &plan->known)
        if (known->certainty == CERTAINTY_HELD)
            known->certainty = CERTAINTY_UNSURE;
    StackRules recorded = plan->known;
    plan->known = (StackRules){0};
    VEC_EACH (known, &recorded)
        TRY(VEC_PUSH(arena, &plan->known, *known));
    VEC_EACH (guess, &supposed)
        if (!stack_rules_find(&recorded, &guess->rule) &&
            !rule_refs_find(&plan->wanted, &guess->rule))
            TRY(VEC_PUSH(arena, &plan->known, *guess));
    stack_rules_sort(&plan->known);
    return STATUS_OK;
}

static Status read_both_sides(Registry *registry, Arena *arena, SyncScope scope, Rules *rules,
                              StackRules *known, Diagnostics *diags)
{
    Regions regions = {0};
    bool is_everything = true;
    if (scope == SYNC_CHANGES)
        TRY(registry_unsynced(registry, arena, &regions, &is_everything, diags));
    if (is_everything) {
        TRY(registry_rules(registry, arena, RULES_ALL, NULL, rules, diags));
        return registry_stack_rules(registry, arena, known, diags);
    }
    TRY(registry_rules_in(registry, arena, &regions, rules, diags));
    return registry_stack_rules_in(registry, arena, &regions, known, diags);
}

Status sync_plan_make(SyncPlan *plan, Host *host, Arena *arena, SyncScope scope,
                      const RuleRefs *refused, Diagnostics *diags)
{
    Rules rules = {0};
    *plan = (SyncPlan){0};
    TRY(read_both_sides(host->registry, arena, scope, &rules, &plan->known, diags));
    TRY(wanted_rules(arena, &rules, &plan->wanted, diags));
    if (scope == SYNC_AFRESH)
        TRY(mark_all_unsure(plan, host, arena, &rules, diags));
    TRY(stack_order(arena, &plan->known, &plan->wanted, refused, &plan->requests, diags));
    return find_clears(plan, host, arena, diags);
}

Status sync_record_progress(Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) writing = {0};
    SyncPlan plan;
    TRY(host_write(host, &writing, diags));
    TRY(sync_plan_make(&plan, host, &arena, SYNC_CHANGES, &(RuleRefs){0}, diags));
    TRY(registry_forget_unsynced(host->registry, diags));
    UnsyncedWriter unsynced = {host->registry, .diags = diags};
    VEC_EACH (clear, &plan.clears)
        TRY(unsynced_add(&unsynced, (Region){.app = clear->app}));
    VEC_EACH (request, &plan.requests)
        TRY(unsynced_add(&unsynced, region_of(request->rule)));
    TRY(unsynced_flush(&unsynced));
    return sql_commit(&writing, diags);
}

static int compare_with_table(const void *known, const void *table)
{
    const Rule *rule = &((const StackRule *)known)->rule;
    const Clear *clear = table;
    int order = id_compare(&rule->app, &clear->app);
    return order ? order : COMPARE(rule->topic, clear->topic);
}

StackRules sync_plan_table(const SyncPlan *plan, const Clear *clear)
{
    const StackRules *known = &plan->known;
    size_t first = array_lower_bound(clear, known->items, known->count, sizeof(StackRule),
                                     compare_with_table),
           past = first;
    while (past < known->count && !compare_with_table(&known->items[past], clear))
        past++;
    return (StackRules){.items = past > first ? known->items + first : NULL, .count = past - first};
}

Status sync_plan_skip_cleared(SyncPlan *plan, Arena *arena, Diagnostics *diags)
{
    VEC_EACH (clear, &plan->clears) {
        StackRules table = sync_plan_table(plan, clear);
        VEC_EACH (known, &table)
            known->certainty = CERTAINTY_ABSENT;
    }
    StackRules left = {0};
    VEC_EACH (known, &plan->known)
        if (known->certainty != CERTAINTY_ABSENT)
            TRY(VEC_PUSH(arena, &left, *known));
    plan->requests = (StackRequests){0};
    return stack_order(arena, &left, &plan->wanted, &(RuleRefs){0}, &plan->requests, diags);
}
