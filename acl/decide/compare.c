/* The comparison needs no solver, because a few questions for each changed rule are enough.
 *
 * Suppose that the old and the new rules answer some call differently. Each side has a rule that
 * decides it, and the one of those two that comes first must be a changed rule, or it would decide
 * on both sides. The same two rules then also decide on the changed rule's own path, for a caller
 * that meets their conditions and no others.
 *
 * So for each changed rule, this asks both sides about its own path, in each zone category:
 *
 *   - as a caller that meets just that rule's conditions;
 *   - as a caller that also meets those of a later rule on the other side which names a zone or an
 *     app. There can be very many of those, so they are taken in classes.
 *
 * For example, if `/a/b/ r--` is added for all apps, and `/a/ ---` names the app X, then it asks
 * about /a/b/ as a stranger, as the paths' owner, and as X. */
#include "acl/decide/compare.h"

#include <stdlib.h>

#include "acl/model/path.h"
#include "acl/model/rule.h"

/* The path rules that name a zone or an app are grouped into classes. The rules of a class, called
 * peers, are on one path and differ only in the ids that they name. A thousand rules that each let
 * one app read /shared/ are one class, and asking about one of them often shows all that the rest
 * would. */

typedef struct Peer Peer;
struct Peer {
    const Rule *rule;
    Peer *past;          /* the first of the next class */
    Peer *first_watched; /* has_watched keeps its place in the class here */
    uint32_t number;     /* the position of the rule in its list */
    uint16_t traits;     /* its category, its access, and which kinds of id it names */
    /* Each rule is listed twice. With this set, it is in a class with rules for any dec_id, and
     * otherwise only with those for its own. */
    bool for_any;
};

typedef VEC(Peer) Peers;

/* The classes on one path, each in the order in which its rules decide. */
typedef struct {
    Peer *first, *past;
} PeerRange;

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

/* `rules` must be in force. The peers borrow them. */
static Status peers_build(Arena *arena, const RuleRefs *rules, Peers *peers)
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

/* The classes on the key's app and path: of the rules with its dec_id, or with `for_any`, of all.
 */
static PeerRange peers_on(const Peers *peers, const Rule *key, bool for_any)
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

/* Whether one caller can meet the zone conditions of both rules. Two different ids can be met if
 * one is the caller's zone and the other its device. */
static bool zones_can_meet(const Rule *a, const Rule *b)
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

/* The first of the class from `first` on that comes after `rule` and may share a caller with it. */
static Peer *peers_behind(Peer *first, const Rule *rule)
{
    return first + array_lower_bound(rule, first, (size_t)(first->past - first), sizeof *first,
                                     compare_with_rule);
}

/* Each zone category, for other apps and for the paths' owner, as in a Reach. */
enum { CALLER_KINDS = 2 * (CATEGORY_COUNT - 1) };

typedef struct {
    const RuleRefs *rules;
    const Decider *decider;
    Peers peers;
    bool has_peers;
} RuleSet;

/* What has been found about the changed rule that is being examined. */
typedef struct {
    Change gain, loss;
    Reach decided; /* the kinds of caller for which it decides, since no earlier rule does */
    /* For each of those, the rule that decides on the other side, or NULL. A rule that comes after
     * that one never gets to decide, and need not be asked about. */
    const Rule *others[CALLER_KINDS];
} Finding;

struct Comparer {
    Arena *scratch;
    RuleSet old_side, new_side;
    Id stranger; /* an app that no rule names */
    const Watcher *watcher;
    uint8_t *watches; /* a Watch for each of the new rules */
    Finding found;
    const Rule *tried; /* counts as one of the new rules, though it is not among them; or NULL */
    uint8_t tried_watch;
};

/* An app that no rule names: `anonymous` if possible, else the id after the greatest one named. */
static Id find_stranger(const RuleRefs *const sides[2])
{
    Id greatest = ID_SYSTEM;
    bool anonymous_named = false;
    for (size_t side = 0; side < 2; side++) {
        VEC_EACH (rule, sides[side]) {
            const Id *named[] = {&(*rule)->app, &(*rule)->dec_id};
            for (size_t i = 0; i < COUNT_OF(named); i++) {
                anonymous_named |= id_equal(named[i], &ID_ANONYMOUS);
                greatest = id_compare(named[i], &greatest) > 0 ? *named[i] : greatest;
            }
        }
    }
    for (size_t i = ID_SIZE; i-- && ++greatest.bytes[i] == 0;)
        continue;
    return anonymous_named ? greatest : ID_ANONYMOUS;
}

static uint8_t *watch_of(Comparer *c, const Rule *new_rule)
{
    const RuleRefs *rules = c->new_side.rules;
    return new_rule == c->tried ? &c->tried_watch
                                : &c->watches[rule_refs_locate(rules, new_rule) - rules->items];
}

/* While a rule is tried, every question is about its own path. */
static Decision decide_new(const Comparer *c, const Question *question)
{
    Decision decision = decide(c->new_side.decider, question);
    const Rule *tried = c->tried;
    if (!tried || !rule_applies(tried, &question->from) ||
        caller_is_always_allowed(&question->from, &question->app) ||
        (decision.rule && rule_compare_with_origin(decision.rule, tried) < 0))
        return decision;
    return (Decision){.reason = REASON_PATH, .held = tried->access, .rule = tried};
}

/* The new side's answer. If that opens something, the watcher is told, and may withdraw the rule
 * that gives it. The answer is then that of the next rule. */
static Decision decide_watched(Comparer *c, const Question *question, Decision before)
{
    for (;;) {
        Decision after = decide_new(c, question);
        uint8_t *watch =
            c->watcher && after.rule && after.held & ~before.held ? watch_of(c, after.rule) : NULL;
        if (!watch || *watch != WATCH_ON)
            return after;
        *watch = (uint8_t)c->watcher->opens(c->watcher->context, after.rule, before.rule);
        if (*watch != WATCH_WITHDRAWN)
            return after;
        decider_withdraw(c->new_side.decider, after.rule);
    }
}

/* Adds the bits to the change. The first question that shows any becomes its witness. */
static void record(Change *change, Question question, Bits bits, const Rule *old_decider,
                   const Rule *new_decider)
{
    if (!bits)
        return;
    if (!change->reach) {
        question.wanted = 1U << (31 - __builtin_clz(bits));
        change->witness = question;
        change->old_decider = old_decider;
        change->new_decider = new_decider;
    }
    change->reach |=
        bits << reach_shift(question.from.category, id_equal(&question.from.app, &question.app));
}

static Bits bits_given(const Rule *rule, Category category, bool is_owner, Bits without_rule)
{
    return rule ? access_gives(rule->kind, rule->access, category, is_owner) : without_rule;
}

/* Asks both sides one question, and records the difference. It counts for the changed rule if that
 * rule would make it by itself, even where another changed rule comes first. So two changed rules
 * do not hide each other. `alone` says that the caller meets only the changed rule's conditions. */
static void ask(Comparer *c, Question question, bool alone)
{
    Finding *found = &c->found;
    const Rule *was = found->gain.before, *is = found->gain.after, *changed = is ? is : was;
    Category category = question.from.category;
    bool is_owner = id_equal(&question.from.app, &question.app);
    Decision before = decide(c->old_side.decider, &question),
             after = decide_watched(c, &question, before);
    Bits more =
        bits_given(is, category, is_owner, BITS_ALL) & ~bits_given(was, category, is_owner, 0);
    Bits less =
        bits_given(was, category, is_owner, BITS_ALL) & ~bits_given(is, category, is_owner, 0);
    record(&found->gain, question, after.held & ~before.held & more, before.rule, after.rule);
    record(&found->loss, question, before.held & ~after.held & less, before.rule, after.rule);

    const Rule *own = is ? after.rule : before.rule, *other = is ? before.rule : after.rule;
    if (alone && own == changed && (!other || rule_compare(other, changed) > 0)) {
        found->decided |= (Reach)BITS_ALL << reach_shift(category, is_owner);
        found->others[reach_shift(category, is_owner) / 3] = other;
    }
}

static void ask_each_category(Comparer *c, Question question, Category farthest, bool alone)
{
    for (question.from.category = farthest; question.from.category != CATEGORY_NONE;
         question.from.category--)
        ask(c, question, alone);
}

/* Asks as the callers that meet the conditions of both rules and no others. */
static void ask_pair(Comparer *c, const Rule *a, const Rule *b)
{
    Question question = {
        .app = a->app, .path = a->subject, .from.zone = id_is_set(&a->zone) ? a->zone : b->zone};
    if (id_is_set(&b->zone) && !id_equal(&b->zone, &question.from.zone)) {
        bool b_is_device = id_is_kind(&b->zone, ID_DEVICE);
        question.from.zone = b_is_device ? a->zone : b->zone;
        question.from.device = b_is_device ? b->zone : a->zone;
    }
    question.from.app = id_is_set(&a->dec_id) ? a->dec_id : b->dec_id;
    if (!id_is_set(&question.from.app)) {
        question.from.app = c->stranger;
        ask_each_category(c, question, rule_farthest(a), a == b);
        question.from.app = a->app;
    }
    ask_each_category(c, question, rule_farthest(a), a == b);
}

typedef struct {
    Reach gain, loss;
} Difference;

/* The most that the callers of `behind`, a rule that comes after the changed one, can gain or lose.
 * For the later rules of its class it can only be less. */
static Difference possible_difference(const Finding *found, const Rule *behind)
{
    const Rule *changed = change_rule(&found->gain);
    Reach more = 0, less = 0;
    for (int is_owner = 0; is_owner < 2 && zones_can_meet(changed, behind); is_owner++) {
        if (id_is_set(&behind->dec_id) && id_equal(&behind->dec_id, &changed->app) != is_owner)
            continue;
        for (Category category = CATEGORY_CURRENT_DEVICE; category <= rule_farthest(behind);
             category++) {
            unsigned shift = reach_shift(category, is_owner);
            const Rule *other = found->others[shift / 3];
            if (!(found->decided >> shift & 1) || (other && rule_compare(other, behind) <= 0))
                continue;
            Bits own = access_gives(changed->kind, changed->access, category, is_owner);
            more |= (own & ~behind->access) << shift;
            less |= (behind->access & ~own) << shift;
        }
    }
    return found->gain.after ? (Difference){more, less} : (Difference){less, more};
}

/* Whether the class that starts at `first`, of the new side, has a rule that is still watched. */
static bool has_watched(const Comparer *c, Peer *first)
{
    while (first->first_watched < first->past &&
           c->watches[first->first_watched->number] != WATCH_ON)
        first->first_watched++;
    return first->first_watched < first->past;
}

/* Asks about the rules of a class, until the rest could show nothing new to us or to the watcher.
 */
static void ask_class(Comparer *c, Peer *first)
{
    const Finding *found = &c->found;
    const Rule *changed = change_rule(&found->gain), *added = found->gain.after;
    for (const Peer *peer = peers_behind(first, changed); peer < first->past; peer++) {
        Difference most = possible_difference(found, peer->rule);
        bool may_show_more = most.gain & ~found->gain.reach || most.loss & ~found->loss.reach;
        bool for_watcher = c->watcher && most.gain &&
                           (added ? *watch_of(c, added) == WATCH_ON : has_watched(c, first));
        if (!may_show_more && !for_watcher)
            return;
        if (may_show_more || added || c->watches[peer->number] == WATCH_ON)
            ask_pair(c, changed, peer->rule);
    }
}

static void ask_classes(Comparer *c, PeerRange classes)
{
    for (Peer *first = classes.first; first != classes.past; first = first->past)
        ask_class(c, first);
}

/* Fills `c->found` for one changed rule. */
static Status examine(Comparer *c, const Rule *before, const Rule *after)
{
    c->found = (Finding){.gain = {.before = before, .after = after},
                         .loss = {.before = before, .after = after}};
    const Rule *changed = change_rule(&c->found.gain);
    ask_pair(c, changed, changed);
    if (!c->found.decided)
        return STATUS_OK;

    RuleSet *other = after ? &c->old_side : &c->new_side;
    if (!other->has_peers)
        TRY(peers_build(c->scratch, other->rules, &other->peers));
    other->has_peers = true;
    bool names_app = id_is_set(&changed->dec_id);
    Rule key = *changed;
    do {
        key.dec_id = (Id){{0}};
        ask_classes(c, peers_on(&other->peers, &key, !names_app));
        key.dec_id = changed->dec_id;
        if (names_app)
            ask_classes(c, peers_on(&other->peers, &key, false));
    } while (other->peers.count && path_ascend(&key.subject));
    return STATUS_OK;
}

static Status prepare(Comparer *c, Diagnostics *diags)
{
    const RuleRefs *old_rules = c->old_side.rules, *new_rules = c->new_side.rules;
    c->stranger = find_stranger((const RuleRefs *[]){old_rules, new_rules});
    NEED(c->watches = NEW_ARRAY(c->scratch, uint8_t, new_rules->count));
    for (size_t i = 0; c->watcher && i < new_rules->count; i++)
        if (!c->watcher->watches || c->watcher->watches(c->watcher->context, new_rules->items[i]))
            c->watches[i] = WATCH_ON;
    TRY(decider_build(c->scratch, old_rules, (Surroundings){0}, &c->old_side.decider, diags));
    return decider_build(c->scratch, new_rules, (Surroundings){0}, &c->new_side.decider, diags);
}

Status rules_compare(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                     const Watcher *watcher, Comparison *comparison, Diagnostics *diags)
{
    *comparison = (Comparison){0};
    SCOPED(Arena) scratch = {0};
    Comparer c = {&scratch, .old_side.rules = old_rules, .new_side.rules = new_rules,
                  .watcher = watcher};
    for (RulePairs pairs = {.old_rules = old_rules, .new_rules = new_rules};
         rule_pairs_next(&pairs);) {
        const Rule *before = pairs.before, *after = pairs.after;
        if (after && c.watches && c.watches[pairs.new_at - 1] == WATCH_WITHDRAWN)
            after = NULL;
        const Rule *either = after ? after : before;
        if (!either || (before && after && before->access == after->access) ||
            !rule_guards_path(either))
            continue;
        if (!c.watches)
            TRY(prepare(&c, diags));
        TRY(examine(&c, before, after));
        if (c.found.gain.reach)
            TRY(VEC_PUSH(arena, &comparison->widened, c.found.gain));
        if (c.found.loss.reach)
            TRY(VEC_PUSH(arena, &comparison->narrowed, c.found.loss));
    }
    return STATUS_OK;
}

Status comparer_new(Arena *arena, const RuleRefs *old_rules, const RuleRefs *new_rules,
                    Comparer **comparer, Diagnostics *diags)
{
    NEED(*comparer = NEW(arena, Comparer));
    **comparer = (Comparer){arena, .old_side.rules = old_rules, .new_side.rules = new_rules};
    return prepare(*comparer, diags);
}

Status comparer_try_request(Comparer *c, const Rule *request, const Watcher *watcher)
{
    c->watcher = watcher;
    c->tried = request;
    c->tried_watch = WATCH_ON;
    return rule_guards_path(request)
               ? examine(c, rule_refs_find(c->old_side.rules, request), request)
               : STATUS_OK;
}

static int compare_with_change(const void *rule, const void *change)
{
    return rule_compare(rule, change_rule(change));
}

const Change *changes_find(const Changes *changes, const Rule *key)
{
    return changes->count
               ? bsearch(key, changes->items, changes->count, sizeof(Change), compare_with_change)
               : NULL;
}

Reach groups_reach(GroupBits groups)
{
    Reach reach = 0;
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++) {
        reach |= groups_give(groups, category, false) << reach_shift(category, false);
        if (!category_is_in_zone(category))
            reach |= groups_give(groups, category, true) << reach_shift(category, true);
    }
    return reach;
}
