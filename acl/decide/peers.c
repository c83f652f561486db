#include "acl/decide/peers.h"

static uint16_t traits_of(const Rule *rule)
{
    unsigned zone = id_is_set(&rule->zone) ? 1U + id_is_kind(&rule->zone, ID_DEVICE) : 0;
    unsigned app = id_is_set(&rule->dec_id) ? 1U + id_equal(&rule->dec_id, &rule->app) : 0;
    return (uint16_t)(rule->category << 7 | rule->access << 4 | zone << 2 | app);
}

static int compare_paths(const Peer *a, const Peer *b)
{
    int order = id_compare(&a->rule->app, &b->rule->app);
    if (!order)
        order = COMPARE(b->rule->subject.size, a->rule->subject.size);
    if (!order)
        order = str_compare(a->rule->subject, b->rule->subject);
    if (!order)
        order = COMPARE(a->for_any, b->for_any);
    return order || a->for_any ? order : id_compare(&a->rule->dec_id, &b->rule->dec_id);
}

static int compare_peers(const void *left, const void *right)
{
    const Peer *a = left, *b = right;
    int order = compare_paths(a, b);
    if (!order)
        order = COMPARE(a->traits, b->traits);
    return order ? order : COMPARE(a->number, b->number);
}

Status peers_build(Arena *arena, const RuleRefs *rules, Peers *peers)
{
    for (uint32_t number = 0; number < rules->count; number++) {
        const Rule *rule = rules->items[number];
        if (rule->topic != TOPIC_PATH || (!id_is_set(&rule->zone) && !id_is_set(&rule->dec_id)))
            continue;
        for (int for_any = 0; for_any < 2; for_any++)
            TRY(VEC_PUSH(arena, peers,
                         (Peer){.rule = rule,
                                .number = number,
                                .traits = traits_of(rule),
                                .for_any = for_any}));
    }
    VEC_SORT(peers, compare_peers);
    for (size_t i = peers->count; i--;) {
        Peer *peer = &peers->items[i], *next = peer + 1;
        bool ends =
            i + 1 == peers->count || next->traits != peer->traits || compare_paths(peer, next);
        peer->past = ends ? next : next->past;
        peer->first_watched = peer;
    }
    return STATUS_OK;
}

PeerRange peers_on(const Peers *peers, const Rule *key, bool for_any)
{
    if (!peers->count)
        return (PeerRange){0};
    Peer probe = {.rule = key, .for_any = for_any};
    Peer *first = peers->items + array_lower_bound(&probe, peers->items, peers->count, sizeof probe,
                                                   compare_peers),
         *past = first;
    while (past < peers->items + peers->count && !compare_paths(past, &probe))
        past = past->past;
    return (PeerRange){first, past};
}

bool zones_can_meet(const Rule *a, const Rule *b)
{
    return !id_is_set(&a->zone) || !id_is_set(&b->zone) || id_equal(&a->zone, &b->zone) ||
           id_is_kind(&a->zone, ID_DEVICE) || id_is_kind(&b->zone, ID_DEVICE);
}

static int compare_with_rule(const void *peer, const void *rule)
{
    const Rule *a = ((const Peer *)peer)->rule, *b = rule;
    bool passed =
        rule_compare(a, b) <= 0 || (!zones_can_meet(a, b) && id_compare(&a->zone, &b->zone) < 0);
    return passed ? -1 : 1;
}

Peer *peers_behind(Peer *first, const Rule *rule)
{
    return first + array_lower_bound(rule, first, (size_t)(first->past - first), sizeof *first,
                                     compare_with_rule);
}
