/* Makes an app that app-manager installed an ordinary install:
 *
 *     adopt_prepare;  then for each app:  plan_adopt;  plan_commit;  adopt_finish
 *
 * Its folders stay where they are until the copy is committed, so it can be stopped anywhere. */
#pragma once

#include "installer/change/plan.h"

/* Appends the apps to take, unless some are given, and drops those that are not ours to take, which
 * it reports. If any are left, it imports the stack's dumps. */
Status adopt_prepare(Host *host, Arena *arena, Ids *apps, bool dry_run, Diagnostics *diags);

/* For an app that was taken over before, the action is ACTION_NONE. */
Status plan_adopt(Plan *plan, Host *host, const Id *app, PackageOptions package,
                  PlanOptions options, Diagnostics *diags);

/* Once the app is installed: moves the old folders aside, and puts its links in their place. */
Status adopt_finish(Host *host, const Id *app, Diagnostics *diags);
