/* The ACL file: from its text to the grants, requests and links that it declares. */
#pragma once

#include "acl/model/rule.h"

enum { LARGEST_ACL_FILE = 16 << 20, MOST_RULES = 200000 };

typedef struct {
    Id app; /* whose file it is */
    const Aliases *aliases;
    bool compat;
} AclOptions;

/* Makes the rules in `arena`, sorted and all active. Reports every error and lint that it finds. */
Status acl_file_read(Arena *arena, RawText raw, AclOptions options, Rules *rules,
                     Diagnostics *diags);
