/* The stack's requests about rules. Each fails as stack_call does. */
#pragma once

#include "acl/model/rule.h"
#include "installer/stack/client.h"

/* Adds or removes one rule. The stack ignores the removal of a link. */
Status stack_send_rule(Stack *stack, const Rule *rule, bool removes);

/* Empties one of an app's four tables. */
Status stack_clear(Stack *stack, const Id *app, Topic topic);
