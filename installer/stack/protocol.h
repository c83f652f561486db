/* The stack's requests for adding and removing one rule. */
#pragma once

#include "acl/model/rule.h"
#include "installer/stack/http.h"

/* Sends one, with a few retries. If the stack does not acknowledge it, this gives STATUS_HOST,
 * unreported, with the reason in `why`. */
Status stack_send(Http *http, const char *base_url, const Rule *rule, bool remove, Buf *why);
