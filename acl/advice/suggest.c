#include "acl/advice/suggest.h"

#include "acl/model/path.h"

enum { MAX_PATH_BYTES = 1800 * 1000 }; /* this keeps the file within an ACL file's limits */

/* A path can get two requests: one for calls from this device, and one for the whole zone. */
typedef enum { DEVICE, ZONE, RANGE_COUNT } Range;

static const Category CATEGORIES[RANGE_COUNT] = {
    [DEVICE] = CATEGORY_CURRENT_DEVICE, [ZONE] = CATEGORY_CURRENT_ZONE};

/* One path on which calls were denied. */
typedef struct {
    Rule key;
    Bits wanted[RANGE_COUNT], given[RANGE_COUNT]; /* by the calls; by its requests */
    uint64_t count[RANGE_COUNT];
} Path;

typedef struct {
    Arena *arena;
    const Decider *decider;
    const Revocations *revoked;
    VEC(Path) above; /* the paths that were done, and are above the current one */
    size_t path_bytes;
    Suggestion *result;
} Suggester;

static int compare_calls(const void *left, const void *right)
{
    const Question *a = &((const DeniedCall *)left)->question,
                   *b = &((const DeniedCall *)right)->question;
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

/* Decides for a caller with no zone id, since a suggested request names none. */
static Decision decide_for_all(const Suggester *s, const Rule *key, Category category, Bits wanted)
{
    return decide(s->decider, &(Question){key->app,
                                          key->subject,
                                          .wanted = wanted,
                                          {key->dec_id, category, .zone = {{0}}}});
}

/* Says why the call gets no request, or gives OMIT_COUNT if it gets one. A call that one of the
 * app's own requests allows already gets one too, so that the new file can replace the old. */
static Omission find_omission(const Suggester *s, const Question *q)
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

/* What the caller would have on this path with the requests that are suggested above it, and none
 * on it. Sets `has_rival` if a specified rule on the very path decides that now. */
static Bits held_at(const Suggester *s, const Path *path, Range range, bool *has_rival)
{
    Decision now = decide_for_all(s, &path->key, CATEGORIES[range], 0);
    size_t depth = now.rule ? now.rule->subject.size : 0;
    *has_rival = now.rule && depth == path->key.subject.size && now.rule->kind == KIND_SPECIFIED;
    for (size_t i = s->above.count; i-- && s->above.items[i].key.subject.size >= depth;)
        if (s->above.items[i].given[range])
            return now.held | s->above.items[i].given[range];
    return now.held;
}

static Status add_request(Suggester *s, const Path *path, Range range, uint64_t count, Bits wanted)
{
    Suggested request = {path->key, count, path->given[range] & ~wanted};
    request.rule.category = CATEGORIES[range];
    request.rule.access = path->given[range];
    s->path_bytes += path->key.subject.size;
    return VEC_PUSH(s->arena, &s->result->requests, request);
}

/* Only one rule decides a call, so a new request hides the rules that would otherwise decide. It
 * must therefore repeat what they give: the bits from shorter paths, and for this device, also the
 * bits of the request for the zone. */
static Status add_requests(Suggester *s, Path path)
{
    for (; s->above.count; s->above.count--) {
        const Rule *last = &s->above.items[s->above.count - 1].key;
        if (id_equal(&last->app, &path.key.app) && str_starts(path.key.subject, last->subject))
            break;
    }
    bool has_rival;
    if (path.wanted[ZONE])
        path.given[ZONE] = path.wanted[ZONE] | held_at(s, &path, ZONE, &has_rival);
    path.given[DEVICE] =
        path.wanted[DEVICE] | held_at(s, &path, DEVICE, &has_rival) | path.given[ZONE];
    bool needs_device_rule =
        path.given[DEVICE] != path.given[ZONE] || (path.wanted[DEVICE] && has_rival);
    if (needs_device_rule)
        TRY(add_request(s, &path, DEVICE, path.count[DEVICE], path.wanted[DEVICE]));
    if (path.wanted[ZONE])
        TRY(add_request(s, &path, ZONE,
                        path.count[ZONE] + (needs_device_rule ? 0 : path.count[DEVICE]),
                        path.wanted[ZONE] | (needs_device_rule ? 0 : path.wanted[DEVICE])));
    return VEC_PUSH(s->arena, &s->above, path);
}

Status suggest_requests(Arena *arena, DeniedCalls *calls, const Decider *decider,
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
        Path path = {.key = request_for(&calls->items[first].question)};
        for (; past < calls->count && !compare_calls(&calls->items[first], &calls->items[past]);
             past++) {
            const DeniedCall *call = &calls->items[past];
            Omission omission = find_omission(&s, &call->question);
            Range range = call->question.from.category == CATEGORY_CURRENT_DEVICE ? DEVICE : ZONE;
            *(omission == OMIT_COUNT ? &path.count[range] : &suggestion->omitted[omission]) +=
                call->count;
            path.wanted[range] |= omission == OMIT_COUNT ? call->question.wanted : 0;
        }
        if (path.wanted[DEVICE] || path.wanted[ZONE])
            TRY(add_requests(&s, path));
    }
    return STATUS_OK;
}
