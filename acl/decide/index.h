/* Finds the path rule that decides, in time that follows the path's depth alone. */
#pragma once

#include "acl/model/question.h"
#include "acl/model/rule.h"

typedef struct Index Index;

/* The deciding rule, with copies of all that a decision needs so that it is never read. */
typedef struct {
    const Rule *rule; /* NULL if none applies */
    int64_t id;
    Kind kind;
    uint32_t access;
} Match;

/* Indexes the path rules among `in_force`, which the index borrows. */
Status index_build(Arena *arena, const RuleRefs *in_force, const Index **index);

/* Makes one of the indexed rules decide no more. Nobody else may be asking the index. */
void index_withdraw(const Index *index, const Rule *rule);

/* The first rule on `path` or above it that applies. Allocates nothing. */
Match index_find(const Index *index, const Id *app, Str path, const Caller *from);
