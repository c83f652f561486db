/* What the ACL file reader shares with its lints. */
#pragma once

#include "acl/file/options.h"

typedef struct {
    Rule rule; /* first, so that a pointer to the rule is one to its declaration */
    Place place;
    bool short_access; /* has had its own warning */
} Declaration;

typedef struct {
    Arena *arena, *scratch;
    AclOptions options;
    const char *file;
    VEC(Declaration) declarations; /* in scratch */
    size_t path_bytes, path_segments;
    bool full;
    Diagnostics *diags;
} AclReader;
