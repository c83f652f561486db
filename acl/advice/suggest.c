#include "acl/advice/suggest.h"

#include "acl/model/path.h"

enum { MAX_PATH_BYTES = 1800 * 1000 }; /* this keeps the file within an ACL file's limits */

/* What is known about one path, for callers on this device and for those elsewhere in the zone. */
enum { DEVICE, ZONE, NEAR_COUNT };

typedef struct {
    Rule key;
    Bits wanted[NEAR_COUNT], given[NEAR_COUNT];
    uint64_t count[NEAR_COUNT];
} Site;

typedef struct {
    Arena *arena;
    const Decider *decider;
    const Revocations *revoked;
    VEC(Site) above; /* the sites on the way to the current one */
    size_t path_bytes;
    Suggestion *result;
} Suggester;

static int compare_calls(const void *left, const void *right)
{
    const Question *a = &((const Call *)left)->question, *b = &((const Call *)right)->question;
    int order = id_compare(&a->app, &b->app);
    return order ? order : str_compare(a->path, b->path);
}

static Rule request_for(const Question *q)
{
    return (Rule){.app = q->app,
                  .subject = q->path,
                  .category = q->from.category,
                  .dec_id = q->from.app,
                  .access = q->wanted,
                  .declarer = q->from.app,
                  .origin = ORIGIN_REQUEST};
}

/* For any caller of the category, since that is whom a request is for. */
static Decision decide_for_all(const Suggester *s, const Rule *key, Category category, Bits wanted)
{
    return decide(s->decider, &(Question){key->app,
                                          key->subject,
                                          .wanted = wanted,
                                          {key->dec_id, category, .zone = {{0}}}});
}

/* Gives OMIT_COUNT for a call that gets a request. One that the app's own request allows already is
 * kept, so that the file can replace the old one. */
static Omission judge(const Suggester *s, const Question *q)
{
    Rule request = request_for(q);
    if (!path_is_nameable(q->path))
        return OMIT_UNNAMEABLE;
    Decision general = decide_for_all(s, &request, q->from.category, q->wanted);
    if (general.allow && (!general.rule || general.rule->origin != ORIGIN_REQUEST))
        return OMIT_GRANTED;
    if (!general.allow && revocations_touch(s->revoked, &request))
        return OMIT_REVOKED;
    const Rule *rival = decide(s->decider, q).rule;
    if (rival && rival->origin != ORIGIN_REQUEST &&
        rule_compare_with_precedence(rival, &request) < 0)
        return OMIT_BLOCKED;
    return s->path_bytes + 2 * q->path.size > MAX_PATH_BYTES ? OMIT_LIMIT : OMIT_COUNT;
}

/* What the caller would have on the site's path with no request there. */
static Bits held_at(const Suggester *s, const Site *site, int near, bool *has_rival)
{
    Decision now = decide_for_all(s, &site->key, (Category)(CATEGORY_CURRENT_DEVICE + near), 0);
    size_t depth = now.rule ? now.rule->subject.size : 0;
    *has_rival = now.rule && depth == site->key.subject.size && now.rule->kind == KIND_SPECIFIED;
    for (size_t i = s->above.count; i-- && s->above.items[i].key.subject.size >= depth;)
        if (s->above.items[i].given[near])
            return now.held | s->above.items[i].given[near];
    return now.held;
}

static Status add_request(Suggester *s, const Site *site, int near, uint64_t count, Bits wanted)
{
    Suggested request = {site->key, count, site->given[near] & ~wanted};
    request.rule.category = (Category)(CATEGORY_CURRENT_DEVICE + near);
    request.rule.access = site->given[near];
    s->path_bytes += site->key.subject.size;
    return VEC_PUSH(s->arena, &s->result->requests, request);
}

/* A request decides alone where it applies, so it repeats what it hides: a shorter path's bits, and
 * on this device the zone's. */
static Status settle(Suggester *s, Site site)
{
    for (; s->above.count; s->above.count--) {
        const Rule *last = &s->above.items[s->above.count - 1].key;
        if (id_equal(&last->app, &site.key.app) && str_starts(site.key.subject, last->subject))
            break;
    }
    bool has_rival;
    if (site.wanted[ZONE])
        site.given[ZONE] = site.wanted[ZONE] | held_at(s, &site, ZONE, &has_rival);
    site.given[DEVICE] =
        site.wanted[DEVICE] | held_at(s, &site, DEVICE, &has_rival) | site.given[ZONE];
    bool parts = site.given[DEVICE] != site.given[ZONE] || (site.wanted[DEVICE] && has_rival);
    if (parts)
        TRY(add_request(s, &site, DEVICE, site.count[DEVICE], site.wanted[DEVICE]));
    if (site.wanted[ZONE])
        TRY(add_request(s, &site, ZONE, site.count[ZONE] + (parts ? 0 : site.count[DEVICE]),
                        site.wanted[ZONE] | (parts ? 0 : site.wanted[DEVICE])));
    return VEC_PUSH(s->arena, &s->above, site);
}

Status suggest_requests(Arena *arena, Calls *calls, const Decider *decider,
                        const Revocations *revoked, Suggestion *suggestion)
{
    Suggester s = {.arena = arena, .decider = decider, .revoked = revoked, .result = suggestion};
    VEC_EACH (call, calls) {
        SCOPED(Buf) path = {0};
        path_normalise(&path, path_without_query(call->question.path));
        TRY(buf_status(&path));
        call->question.path = buf_str(&path);
        TRY(arena_keep(arena, &call->question.path));
    }
    VEC_SORT(calls, compare_calls);
    for (size_t first = 0, past = 0; first < calls->count; first = past) {
        Site site = {.key = request_for(&calls->items[first].question)};
        for (; past < calls->count && !compare_calls(&calls->items[first], &calls->items[past]);
             past++) {
            const Call *call = &calls->items[past];
            Omission omission = judge(&s, &call->question);
            int near = call->question.from.category == CATEGORY_CURRENT_DEVICE ? DEVICE : ZONE;
            *(omission == OMIT_COUNT ? &site.count[near] : &suggestion->omitted[omission]) +=
                call->count;
            site.wanted[near] |= omission == OMIT_COUNT ? call->question.wanted : 0;
        }
        if (site.wanted[DEVICE] || site.wanted[ZONE])
            TRY(settle(&s, site));
    }
    return STATUS_OK;
}
