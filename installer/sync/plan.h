/* What a sync has to send about rules, by what the registry knows now. */
#pragma once

#include "installer/host/host.h"
#include "installer/sync/order.h"

/* One of an app's four tables. */
typedef struct {
    Id app;
    Topic topic;
} Clear;

typedef struct {
    RuleRefs wanted;
    StackRules known;
    VEC(Clear) clears; /* these go first, and make the requests for their tables needless */
    StackRequests requests;
} SyncPlan;

/* Plans in `arena`, inside a transaction. It leaves out the `refused` rules. With `all`, it is sure
 * of nothing, and supposes that the stack has each pending or revoked rule. */
Status sync_plan_make(SyncPlan *plan, Host *host, Arena *arena, bool all, const RuleRefs *refused,
                      Diagnostics *diags);

/* Makes the requests those that follow the clears, if all of these succeed. */
Status sync_plan_skip_cleared(SyncPlan *plan, Arena *arena, Diagnostics *diags);

/* What is known about the rules in a table. */
StackRules sync_plan_table(const SyncPlan *plan, const Clear *clear);

/* The rules in force among `rules`, in the stack's spelling and order. They borrow from `rules`. */
Status wanted_rules(Arena *arena, const Rules *rules, RuleRefs *wanted, Diagnostics *diags);
