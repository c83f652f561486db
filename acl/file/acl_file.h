/* The ACL file: from its text to the grants, requests and links that it declares. */
#pragma once

#include "acl/file/options.h"

/* Makes the rules in `arena`, sorted and all active. Reports every error and lint that it finds. */
Status acl_file_read(Arena *arena, RawText raw, AclOptions options, Rules *rules,
                     Diagnostics *diags);

/* The same for a table of another TOML file that holds what an ACL file would. It runs no lints. */
Status acl_table_read(Arena *arena, const Node *table, AclOptions options, Rules *rules,
                      Diagnostics *diags);
