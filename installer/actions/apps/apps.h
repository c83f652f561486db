/* The use cases that install, replace and remove apps.
 *
 * Each plan_ function fills a plan and changes nothing. The caller shows the plan, gets consent,
 * and passes it to plan_commit. It must release the plan, also after a failure. */
#pragma once

#include "installer/change/plan.h"
#include "installer/host/host.h"

/* Borrows its arguments for as long as the plan lives. */
Status plan_install(Plan *plan, Host *host, const char *path, const PackageOptions *package,
                    PlanOptions options, Diagnostics *diags);

/* The same for a plan that has its host and its options already. */
Status plan_package(Plan *plan, const char *path, const PackageOptions *package,
                    Diagnostics *diags);

Status plan_rollback(Plan *plan, Host *host, const Id *app, PlanOptions options,
                     Diagnostics *diags);

Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags);

/* Appends the apps to take, unless some are given, and drops those that are not ours to take, which
 * it reports. If any are left, it imports the stack's dumps. */
Status adopt_prepare(Host *host, Arena *arena, Ids *apps, bool dry_run, Diagnostics *diags);

/* For an app that was taken over before, the action is ACTION_NONE. */
Status plan_adopt(Plan *plan, Host *host, const Id *app, PackageOptions package,
                  PlanOptions options, Diagnostics *diags);

/* Once the app is installed: moves the old folders aside, and puts its links in their place. */
Status adopt_finish(Host *host, const Id *app, Diagnostics *diags);

typedef struct {
    size_t apps;                /* that were checked */
    size_t waiting_revocations; /* that the stack does not have yet */
} VerifyResult;

/* Recovers, then checks the registry, and the links and files of `app`, or of all if it is NULL. */
Status verify(Host *host, const Id *app, VerifyResult *verified, Diagnostics *diags);
