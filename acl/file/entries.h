/* The entries of an ACL file's tables, each of which declares rules. */
#pragma once

#include "acl/file/reader.h"

/* Each declares what one entry of its table says. `app` is whose table it is. */
Status read_access_entry(AclReader *reader, const Id *app, const Node *entry);
Status read_specified_entry(AclReader *reader, const Id *app, const Node *entry);
Status read_link_entry(AclReader *reader, const Id *app, const Node *entry);
