/* The use cases that install, replace and remove apps.
 *
 * Each plan_ function fills a plan and changes nothing. The caller shows the plan, gets consent,
 * and passes it to plan_commit. It must release the plan, also after a failure. */
#pragma once

#include "installer/change/plan.h"
#include "installer/host/host.h"

/* Plans to install, upgrade, reinstall or replace an app from the package at `path`. It borrows its
 * arguments for as long as the plan lives. */
Status plan_install(Plan *plan, Host *host, const char *path, const PackageOptions *package,
                    PlanOptions options, Diagnostics *diags);

/* The same, for a plan whose `host` and `options` are already set. */
Status plan_package(Plan *plan, const char *path, const PackageOptions *package,
                    Diagnostics *diags);

/* Plans a return to the previous generation. Fails with `not-found` if there is none. */
Status plan_rollback(Plan *plan, Host *host, const Id *app, PlanOptions options,
                     Diagnostics *diags);

/* Plans to remove an app and every rule that it declared. Fails with `not-installed`, or with
 * `app-manager-owns` if the app is app-manager's. */
Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags);

/* Adopting takes over an app that CYFS's app-manager installed, in three steps. This is the first.
 * If `apps` is empty, it is filled with all of app-manager's apps. Those that app-manager has not
 * been told to leave alone are reported and removed from it. */
Status adopt_prepare(Host *host, Arena *arena, Ids *apps, bool dry_run, Diagnostics *diags);

/* The second step plans to install one app from app-manager's folders, after an import of the
 * stack's dumps. If it was adopted before, the action is ACTION_NONE. */
Status plan_adopt(Plan *plan, Host *host, const Id *app, PackageOptions package,
                  PlanOptions options, Diagnostics *diags);

/* The third step, after the commit, moves app-manager's folders aside and creates the links where
 * they were. */
Status adopt_finish(Host *host, const Id *app, Diagnostics *diags);

typedef struct {
    size_t apps;                /* that were checked */
    size_t waiting_revocations; /* that the stack does not have yet */
} VerifyResult;

/* Finishes any interrupted change. Then checks the registry, and the links and files of `app`, or
 * of every app if that is NULL. */
Status verify(Host *host, const Id *app, VerifyResult *verified, Diagnostics *diags);
