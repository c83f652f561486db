/* Specified rules as they are written in an ACL file. Each function appends to `out`. */
#pragma once

#include "acl/model/rule.h"

/* The header of the table that the rule belongs in. */
void acl_text_header(Buf *out, const Rule *rule);

/* `"/path/" = ` */
void acl_text_key(Buf *out, const Rule *rule);

/* `{access = "r--", ...}` */
void acl_text_value(Buf *out, const Rule *rule);
