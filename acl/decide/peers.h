/* Groups the path rules that name a zone or an app into classes. The rules of a class, called
 * peers, are on one path and differ only in the ids that they name. A thousand rules that each let
 * one app read /shared/ are one class, and asking about one of them often shows all that the rest
 * would. */
#pragma once

#include "acl/model/rule.h"

typedef struct Peer Peer;
struct Peer {
    const Rule *rule;
    Peer *past;          /* the first of the next class */
    Peer *first_watched; /* compare.c keeps its place in the class here; at first, the start */
    uint32_t number;     /* the position of the rule in its list */
    uint16_t traits;     /* its category, its access, and which kinds of id it names */
    /* Each rule is listed twice. With this set, it is in a class with rules for any dec_id, and
     * otherwise only with those for its own. */
    bool for_any;
};

typedef VEC(Peer) Peers;

/* `rules` must be in force. The peers borrow them. */
Status peers_build(Arena *arena, const RuleRefs *rules, Peers *peers);

/* The classes on one path, each in the order in which its rules decide. */
typedef struct {
    Peer *first, *past;
} PeerRange;

/* The classes on the key's app and path: of the rules with its dec_id, or with `for_any`, of all.
 */
PeerRange peers_on(const Peers *peers, const Rule *key, bool for_any);

/* The first of the class from `first` on that comes after `rule` and may share a caller with it. */
Peer *peers_behind(Peer *first, const Rule *rule);

/* Whether one caller can meet the zone conditions of both rules. Two different ids can be met if
 * one is the caller's zone and the other its device. */
bool zones_can_meet(const Rule *a, const Rule *b);
