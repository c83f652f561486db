/* Works out which changes of rules a sync has to send, from what the registry knows of the stack,
 * and puts them in a safe order.
 *
 * The stack takes one request at a time, and a sync can stop after any of them. So the requests
 * that narrow access go first, and at no point does the stack allow what both the old and the new
 * rules deny. */
#pragma once

#include "installer/host/host.h"
#include "registry/stack_rules.h"

typedef struct {
    bool removes;
    bool revokes; /* it takes some access away */
    bool early;   /* It goes in the first group, which as a whole lets nobody do more. */
    bool is_left_out;
    const Rule *rule; /* to send */
    StackRule known;  /* what the stack had under this key before */
} StackRequest;

typedef VEC(StackRequest) StackRequests;

/* Whether `request` must wait because the earlier request `unsent` was refused or held back. That
 * is so if sending it alone could allow something that both the old and the new rules deny. */
bool request_depends_on(const StackRequest *request, const StackRequest *unsent);

/* A request to empty one of the four tables that the stack has for an app. It is needed after an
 * uninstall, and to remove a link, since the stack cannot remove a single one. */
typedef struct {
    Id app;
    Topic topic;
} Clear;

typedef struct {
    RuleRefs wanted;
    StackRules known;
    VEC(Clear) clears; /* these are sent first */
    StackRequests requests;
} SyncPlan;

/* What a plan compares. */
typedef enum {
    /* The regions that the registry has recorded as unsynced. That gives the same requests as the
     * next, at the cost of what has changed. */
    SYNC_CHANGES,
    SYNC_EVERYTHING,
    /* Everything, as if the stack may lack any active rule, and may have any pending or revoked
       one. */
    SYNC_AFRESH,
} SyncScope;

/* Fills the plan from `arena`. Call it in a transaction. It leaves out the `refused` rules. */
Status sync_plan_make(SyncPlan *plan, Host *host, Arena *arena, SyncScope scope,
                      const RuleRefs *refused, Diagnostics *diags);

/* Shrinks the recorded regions to what is still waiting. */
Status sync_record_progress(Host *host, Diagnostics *diags);

/* Replaces the requests with those that remain to be sent if every clear succeeds. */
Status sync_plan_skip_cleared(SyncPlan *plan, Arena *arena, Diagnostics *diags);

/* What is known about the rules in a table. */
StackRules sync_plan_table(const SyncPlan *plan, const Clear *clear);

/* The rules in force among `rules`, in the stack's spelling and order. They borrow from `rules`. */
Status wanted_rules(Arena *arena, const Rules *rules, RuleRefs *wanted, Diagnostics *diags);
