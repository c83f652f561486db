/* The path rules that name a zone or an app, in classes. The members of a class differ only in
 * those ids, so a comparison can often learn from one what it would learn from all. */
#pragma once

#include "acl/model/rule.h"

typedef struct Peer Peer;
struct Peer {
    const Rule *rule;
    Peer *past;      /* the first of the next class */
    Peer *of_note;   /* for the user: a place in this class, at first its start */
    uint32_t number; /* of the rule in its list */
    uint16_t traits; /* all that the class has in common */
    bool for_any;    /* each rule is listed twice: among its dec_id's, and among all */
};

typedef VEC(Peer) Peers;

/* `rules` must be in force. The peers borrow them. */
Status peers_build(Arena *arena, const RuleRefs *rules, Peers *peers);

/* The classes on one path, each in the order in which its rules decide. */
typedef struct {
    Peer *first, *past;
} PeerRange;

/* Those on the key's app and path that have its dec_id; or, with `for_any`, any. */
PeerRange peers_on(const Peers *peers, const Rule *key, bool for_any);

/* The first of the class from `first` on that comes after `rule` and may share a caller with it. */
Peer *peers_behind(Peer *first, const Rule *rule);

/* Whether one caller can be in the zones of both rules: as its zone and as its device. */
bool zones_can_meet(const Rule *a, const Rule *b);
