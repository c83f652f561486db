/* The requests that would have let one app's denied calls from this zone through. */
#pragma once

#include "acl/consent/revocations.h"
#include "acl/decide/decide.h"

typedef struct {
    Question question;
    uint64_t count;
} Call;

typedef VEC(Call) Calls;

typedef struct {
    Rule rule;
    uint64_t count; /* of the calls that it is for */
    Bits kept;      /* were not denied, but the rule would otherwise hide them */
} Suggested;

/* Why a call has no request. */
typedef enum {
    OMIT_UNNAMEABLE,
    OMIT_REVOKED,
    OMIT_BLOCKED,
    OMIT_GRANTED,
    OMIT_LIMIT,
    OMIT_COUNT
} Omission;

typedef struct {
    VEC(Suggested) requests; /* by app, then path, then category; at most two on a path */
    uint64_t omitted[OMIT_COUNT];
} Suggestion;

/* `decider` has the rules in force, and `revoked` what was revoked from the caller. The calls are
 * left in any state, and the suggestion is made in `arena`. */
Status suggest_requests(Arena *arena, Calls *calls, const Decider *decider,
                        const Revocations *revoked, Suggestion *suggestion);
