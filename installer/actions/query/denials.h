/* Reads the denials in the stack's logs, and counts identical ones together. */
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

/* Zero is an empty list. When it reaches its memory limit it drops the rarest half of its groups,
 * so a flood of different denials cannot push out the frequent ones. */
typedef struct {
    Arena arena;
    VEC(Denial *) groups; /* the most frequent first */
    Map by_key;
    size_t memory;
    uint64_t total, omitted, unread; /* these count log lines, not groups */
    bool has_stack_log;              /* at least one of the files is a log of the stack's */
} Denials;

/* Each path is a file, a folder of logs, or `-`. With no paths, it reads the gateway logs
 * in the root. If `caller` is not NULL, it keeps only that app's calls from this zone. */
Status denials_read(Denials *denials, Host *host, const Strings *paths, const Id *caller,
                    const char *encoding, Diagnostics *diags);

static inline void denials_release(Denials *denials)
{
    arena_release(&denials->arena);
}
DEFINE_SCOPED(Denials, denials_release)

/* Works out the requests that `app` would need to avoid these denials, which must have been read
 * with it as the `caller`. The suggestion lives in `arena`. */
Status suggest_for_app(Host *host, Arena *arena, const Id *app, const Denials *denials,
                       Suggestion *suggestion, Diagnostics *diags);
