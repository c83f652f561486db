/* Within the early requests, and again within the rest, additions go in the order in which rules
 * decide and removals in its reverse. Each question then goes straight from its old answer to
 * its new one, with no third on the way. */
#include "installer/sync/order.h"

#include <stdlib.h>

#include "acl/decide/compare.h"
#include "acl/model/path.h"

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

Status stack_order(Arena *arena, const StackRules *known, const RuleRefs *wanted,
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
