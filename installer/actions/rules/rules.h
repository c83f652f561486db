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
    size_t count; /* 0 for the usual ones: pending rules to approve, or all requests to revoke */
} RuleChoice;

/* Each borrows the choice for as long as the plan lives. A revocation that would let anyone do more
 * needs consent. */
Status plan_approve(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                    PlanOptions options, Diagnostics *diags);
Status plan_revoke(Plan *plan, Host *host, const Id *app, const RuleChoice *choice,
                   PlanOptions options, Diagnostics *diags);

typedef struct {
    const Rule *rule; /* through which */
    Id caller;
    Str path;
    Reach reach;
} ResidualAccess;

typedef VEC(ResidualAccess) ResidualAccessList;

/* For a revocation, whether or not it is applied yet. The list lives in the plan's arena. */
Status residual_access_find(Plan *plan, ResidualAccessList *found, Diagnostics *diags);

/* Gives `rule` the kind that its conditions imply, and reads an access of that kind, unless NULL.
 */
Status runtime_read_access(const char *access, Rule *rule, Diagnostics *diags);

/* Each of these borrows the rule for as long as the plan lives. Its subject is as someone wrote it.
 */
typedef Status RuntimePlanner(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags);

/* Adds a run-time rule on its own app's paths or objects, or replaces the one with its key. */
Status plan_runtime_add(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags);

/* Deletes the run-time and imported rules with this key, and revokes the grant with it. */
Status plan_runtime_remove(Plan *plan, Host *host, const Rule *key, Diagnostics *diags);

/* Deletes all rules with this one's app, topic and origin, which is run-time or imported. Imported
 * links and config entries go with the paths. */
Status plan_runtime_clear(Plan *plan, Host *host, const Rule *like, Diagnostics *diags);

typedef struct {
    size_t files, rules;
} DumpCounts;

/* Reads a dump, or a folder of them, and plans to store the rules whose keys no app declares and
 * nobody has revoked. */
Status plan_import(Plan *plan, Host *host, const char *path, PlanOptions options,
                   DumpCounts *dumped, Diagnostics *diags);

/* The dump of the rules in force on one app's paths. */
Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags);

/* Writes a dump for each app that is installed or has rules, and gives how many. */
Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags);

/* A second put replaces the access, and each other field that it sets. */
Status object_put(Host *host, Object *object, Diagnostics *diags);
Status object_remove(Host *host, const Id *app, const Id *id, Diagnostics *diags);
Status object_get(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags);
