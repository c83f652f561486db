/* Suggests the requests that would allow the calls which one app made from this zone, and which
 * were denied. */
#pragma once

#include "acl/consent/revocations.h"
#include "acl/decide/decide.h"

typedef struct {
    Question question;
    uint64_t count;
} DeniedCall;

typedef VEC(DeniedCall) DeniedCalls;

typedef struct {
    Rule rule;
    uint64_t count; /* of the calls that it is for */
    Bits kept;      /* that the app has there now, and would lose if the rule left them out */
} Suggested;

/* Why a call has no request. */
typedef enum {
    OMIT_UNNAMEABLE, /* an ACL file cannot name its path */
    OMIT_REVOKED,    /* it is near a path that was revoked from the app */
    OMIT_BLOCKED,    /* a rule of the paths' owner would come before any request */
    OMIT_GRANTED,    /* it is allowed now, and not by a request */
    OMIT_LIMIT,      /* the ACL file would be too large */
    OMIT_COUNT,
} Omission;

typedef struct {
    VEC(Suggested) requests; /* by app, then path, then category; at most two on a path */
    uint64_t omitted[OMIT_COUNT];
} Suggestion;

/* `decider` has the rules in force, and `revoked` what was revoked from the caller. The calls are
 * left in any state, and the suggestion is made in `arena`. */
Status suggest_requests(Arena *arena, DeniedCalls *calls, const Decider *decider,
                        const Revocations *revoked, Suggestion *suggestion);
