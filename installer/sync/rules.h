/* Sends a sync's rules, links and selectors. Each change is marked as uncertain before it is sent.
 */
#pragma once

#include "installer/stack/client.h"

/* Sends all that the stack takes, and counts it in `sent`. What it refuses is reported, and holds
 * up only what depends on it. If the stack gives no proper answer, this stops with STATUS_OK and
 * sets `is_unreachable`; the reason is then in the stack's `why`. */
Status sync_rules(Host *host, Stack *stack, size_t *sent, bool *is_unreachable, Diagnostics *diags);
