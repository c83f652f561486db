/* The requests that decapp makes of the CYFS stack: about rules (rules.c), an app's identity
 * (identity.c), and web parts (web.c). Each fails as stack_call does. */
#pragma once

#include <netinet/in.h>

#include "acl/model/rule.h"
#include "installer/stack/client.h"
#include "registry/stack_apps.h"

/* Adds or removes one rule. The stack ignores the removal of a link. */
Status stack_send_rule(Stack *stack, const Rule *rule, bool removes);

/* Empties one of an app's four tables. */
Status stack_clear(Stack *stack, const Id *app, Topic topic);

enum { STACK_HTTP_PORT = 1318, STACK_WEBSOCKET_PORT = 1319 };

/* Tell the stack that connections from `address` to `gateway` come from this app, or that they no
 * longer do. */
Status identity_register(Stack *stack, const Id *app, const char *name, struct in_addr address,
                         struct in_addr gateway);
Status identity_unregister(Stack *stack, const Id *app, const char *name);

typedef struct {
    Id app;
    const WebParts *earlier; /* all that the stack may have of the app */
    WebPart *wanted;         /* or NULL, for none; publishing sets its `file_id` */
    const char *folder;      /* of the wanted one: absolute, and through no link */
} WebChange;

/* Publishes or withdraws an app's web part, in one transaction of the stack's. If another app
 * already has the wanted name, it keeps the name, and `holder` gets its id. */
Status web_publish(Stack *stack, const WebChange *change, Id *holder);

/* The stack remembers an app's current version for ten minutes, and hangs if its files are gone.
 * This has it look again, unless it last looked less than a minute ago, so a second flush within a
 * minute does nothing. A failure is ignored. */
Status web_flush_cache(Stack *stack, const Id *app);

/* Whether the stack still serves this published web part as its app's current one. */
Status web_is_served(Stack *stack, const WebPart *web, bool *is_served);

/* Sets `name` to one that leads to the app's web part, borrowed until the next request. It returns
 * STATUS_NO if there is none, or if the stack does not say. */
Status web_find_name(Stack *stack, const Id *app, Str *name);

/* Whether the name can be a key in the stack's map of app names. */
bool web_name_is_usable(const char *name);
