/* The use cases that concern rules and objects, apart from those that are only a request to change
 * rules (change/request.h). */
#pragma once

#include "acl/model/object.h"
#include "installer/sync/sync.h"
#include "installer/system/json_writer.h"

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
Status residual_access_find(Host *host, const Plan *plan, Arena *arena, ResidualAccessList *found,
                            Diagnostics *diags);

typedef struct {
    bool all, dry_run;
} SyncOptions;

/* Runs `decapp sync`. If the host has `stack_dumps`, it first imports them, and sets `imported` to
 * the plan of that. Both results live in `arena`. Fails with `stack`, or with `usage` if the host
 * configuration names no stack. */
Status sync_root(Host *host, Arena *arena, SyncOptions options, Plan *imported, SyncReport *report,
                 Diagnostics *diags);

/* The dump of the rules in force on one app's paths. */
Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags);

/* Writes a dump for each app that is installed or has rules, and gives how many. */
Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags);

/* Record, forget and look up an object of an app. A second put replaces the access, and any other
 * field that it sets. Each fails with `not-owner` if another app has put the object. */
Status object_put(Host *host, Object *object, Diagnostics *diags);
Status object_remove(Host *host, const Id *app, const Id *id, Diagnostics *diags);
Status object_get(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags);
