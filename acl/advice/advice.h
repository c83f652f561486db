/* The next step for someone whose request was denied. */
#pragma once

#include "acl/decide/decide.h"

typedef enum {
    NEXT_NONE,    /* no rule could allow it */
    NEXT_SYNC,    /* the rules allow it now */
    NEXT_APPROVE, /* a rule that is out of force would */
    NEXT_REQUEST, /* the caller can ask for it */
    NEXT_GRANT,   /* only the paths' owner can allow it */
    NEXT_COUNT,
} Next;

extern const char *const NEXT_NAMES[NEXT_COUNT];

typedef struct {
    Decision decision;
    Next next;
    Rule rule; /* to approve, or to add: for this caller alone, and before the one that decided */
} Advice;

/* `dormant` holds the rules that are pending or revoked. A new rule's path is made in `arena`. */
Status advise(Arena *arena, const Decider *decider, const RuleRefs *dormant,
              const Question *question, Advice *advice);

Status rules_find_dormant(Arena *arena, const Rules *rules, RuleRefs *dormant);
