/* What the parts of the ACL file reader share. */
#pragma once

#include "acl/file/acl_file.h"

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
    bool full;
    Diagnostics *diags;
} AclReader;

/* Each declares what one entry of its table says. `app` is whose table it is. */
Status read_access_entry(AclReader *reader, const Id *app, const Node *entry);
Status read_specified_entry(AclReader *reader, const Id *app, const Node *entry);
Status read_link_entry(AclReader *reader, const Id *app, const Node *entry);

/* Warns about sound rules that do not do what their author likely meant. They must be sorted. */
Status lint_declarations(AclReader *reader);
