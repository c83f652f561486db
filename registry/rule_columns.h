/* Rules to and from the columns that several tables share. */
#pragma once

#include "registry/query.h"

#define KEY_COLUMNS "app, topic, subject, dec_id, zone, kind, category"
#define KEY_SLOTS "?, ?, ?, ?, ?, ?, ?"
#define RULE_COLUMNS KEY_COLUMNS ", access, target, depth, storage_state"
#define RULE_SLOTS KEY_SLOTS ", ?, ?, ?, ?"
#define OWNED_COLUMNS                                                                    \
    RULE_COLUMNS ", declarer, origin, state, file, line, approval, approver, deferred, " \
                 "carried_over, inherited"
#define OWNED_SLOTS RULE_SLOTS ", ?, ?, ?, ?, ?, ?, ?, ?, ?, ?"

/* Conditions on a rule, for the app that is the first parameter. */
#define REQUESTED_BY_APP "(origin = 'request' AND declarer = ?1)"
#define DECLARED_BY_APP "(origin = 'grant' AND app = ?1) OR " REQUESTED_BY_APP

void bind_key(Query *q, const Rule *rule);
void bind_rule(Query *q, const Rule *rule);
void bind_owned(Query *q, const Rule *rule);
Rule column_key(Query *q, Arena *arena);
Rule column_rule(Query *q, Arena *arena);
Rule column_owned(Query *q, Arena *arena);
