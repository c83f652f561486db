/* Lints. They ask the real decision function, so they cannot disagree with it. */
#pragma once

#include "acl/file/options.h"

typedef struct {
    Rule rule; /* first, so that a pointer to the rule is one to its declaration */
    Place place;
    bool short_access; /* has had its own warning */
} Declaration;

/* The state of acl_file.c, whose result is linted. */
typedef struct {
    Arena *arena, *scratch;
    AclOptions options;
    const char *file;
    VEC(Declaration) declarations; /* in scratch */
    size_t path_bytes, path_segments;
    bool full;
    Diagnostics *diags;
} AclReader;

/* Warns about sound rules that do not do what their author likely meant. They must be sorted. */
Status lint_declarations(AclReader *reader);
