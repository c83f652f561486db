/* Says what someone can do about a call that was denied. */
#pragma once

#include "acl/decide/decide.h"

typedef enum {
    NEXT_NONE,    /* no rule could allow it */
    NEXT_SYNC,    /* the registry allows it, so the stack may be behind */
    NEXT_APPROVE, /* a pending or revoked rule would allow it */
    NEXT_REQUEST, /* the caller can ask for it */
    NEXT_GRANT,   /* only the paths' owner can allow it */
    NEXT_COUNT,
} Next;

extern const char *const NEXT_NAMES[NEXT_COUNT];

typedef struct {
    Decision decision;
    Next next;
    Rule rule; /* the one to approve, or a new one for this caller alone */
} Advice;

/* `inactive` holds the rules that are pending or revoked. A new rule's path is made in `arena`. */
Status advise(Arena *arena, const Decider *decider, const RuleRefs *inactive,
              const Question *question, Advice *advice);

/* Appends the path rules that are pending or revoked. */
Status rules_find_inactive(Arena *arena, const Rules *rules, RuleRefs *inactive);
