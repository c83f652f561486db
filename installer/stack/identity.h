/* Binds an app's id to a source address. On its gateway, the stack refuses any other id from there.
 */
#pragma once

#include "installer/stack/client.h"
#include <netinet/in.h>

enum { STACK_HTTP_PORT = 1318, STACK_WEBSOCKET_PORT = 1319 };

/* Each fails as stack_call does. */
Status identity_register(Stack *stack, const Id *app, const char *name, struct in_addr address,
                         struct in_addr gateway);
Status identity_unregister(Stack *stack, const Id *app, const char *name);
