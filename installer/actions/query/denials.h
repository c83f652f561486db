/* The denials in the stack's logs, with like ones counted together. */
#pragma once

#include "acl/advice/suggest.h"
#include "acl/model/question.h"
#include "acl/support/map.h"
#include "installer/host/host.h"

typedef struct {
    Str key;
    Question question; /* with the path as it was first spelt */
    uint64_t count, first_seen;
} Denial;

/* Zero is none. When its memory is full it forgets the rarest half, so a flood hides little. */
typedef struct {
    Arena arena;
    VEC(Denial *) groups; /* the most frequent first */
    Map by_key;
    size_t memory;
    uint64_t total, omitted, unread; /* of single denials */
} Denials;

/* Reads files, folders of `*.log` files, and `-`; or with no paths, the root's gateway logs. Given
 * a `caller`, it takes only that app's calls from this zone. */
Status denials_read(Denials *denials, Host *host, const Strings *paths, const Id *caller,
                    const char *encoding, Diagnostics *diags);

static inline void denials_release(Denials *denials)
{
    arena_release(&denials->arena);
}
DEFINE_SCOPED(Denials, denials_release)

/* The denials are all of `app`, from this zone. The suggestion is made in `arena`. */
Status suggest_for_app(Host *host, Arena *arena, const Id *app, const Denials *denials,
                       Suggestion *suggestion, Diagnostics *diags);
