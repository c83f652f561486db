/* The use cases that change rules and objects without changing an app's files.
 *
 * Each plan_ function fills a plan and changes nothing. The caller passes the plan to plan_commit,
 * and must release it, also after a failure. */
#pragma once

#include "acl/model/object.h"
#include "installer/change/plan.h"
#include "installer/host/host.h"
#include "installer/system/json_writer.h"

typedef struct {
    const int64_t *ids;
    size_t count; /* 0 to approve all pending rules, or to revoke all requests */
} RuleChoice;

/* Plan to put an app's declared rules in force, or to take them out of force. Both borrow `choice`
 * for as long as the plan lives. A revocation needs consent if it would let anyone do more, as
 * revoking a denial can. */
Status plan_approve(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                    PlanOptions options, Diagnostics *diags);
Status plan_revoke(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                   PlanOptions options, Diagnostics *diags);

/* Access that a caller still has after a revocation, through some other rule. */
typedef struct {
    const Rule *rule; /* that gives it */
    Id caller;
    Str path;
    Reach reach;
} ResidualAccess;

typedef VEC(ResidualAccess) ResidualAccessList;

/* Finds that access for a revocation, before or after its commit. The list lives in `arena`, and
 * borrows from the plan. */
Status residual_access_find(const Plan *plan, Arena *arena, ResidualAccessList *found,
                            Diagnostics *diags);

/* Makes `rule` a specified rule if it has a condition, and otherwise a group rule. Then parses
 * `access` for that kind of rule, unless it is NULL. */
Status runtime_read_access(const char *access, Rule *rule, Diagnostics *diags);

/* Run-time rules are those that an app or an operator adds after the install. These three functions
 * borrow the rule for as long as the plan lives. Its path or selector need not be normalised. */
typedef Status RuntimePlanner(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags);

/* Adds a run-time rule on its own app's paths or objects, or replaces the one with its key. */
Status plan_runtime_add(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags);

/* Deletes the run-time and imported rules with this key, and revokes the grant with it. */
Status plan_runtime_remove(Plan *plan, Host *host, const Rule *key, Diagnostics *diags);

/* Deletes all rules with the app, topic and origin of `like`. The origin is run-time or imported.
 * Clearing imported path rules also clears imported links and storage settings. */
Status plan_runtime_clear(Plan *plan, Host *host, const Rule *like, Diagnostics *diags);

/* The dump of the rules in force on one app's paths. */
Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags);

/* Writes a dump for each app that is installed or has rules, and gives how many. */
Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags);

/* Record, forget and look up an object of an app. A second put replaces the access, and any other
 * field that it sets. Each fails with `not-owner` if another app has put the object. */
Status object_put(Host *host, Object *object, Diagnostics *diags);
Status object_remove(Host *host, const Id *app, const Id *id, Diagnostics *diags);
Status object_get(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags);
