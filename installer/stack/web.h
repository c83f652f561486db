/* Puts an app's web part where browsers find it: /a/<name or id>/. */
#pragma once

#include "installer/stack/client.h"
#include "registry/stack_web.h"

typedef struct {
    Id app;
    const WebParts *earlier; /* all that the stack may have of the app */
    const WebPart *wanted;   /* or NULL, for none */
    const char *folder;      /* of the wanted one: absolute, and through no link */
} WebChange;

/* Makes the change in one transaction. `holder` gets the other app that the wanted name leads to,
 * if there is one. It fails as stack_call does. */
Status web_publish(Stack *stack, const WebChange *change, Id *holder);

/* Whether the stack can have the name as a key. */
bool web_name_is_usable(const char *name);
