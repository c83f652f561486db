/* What a root holds. Each function reads one state of the registry into `arena`, and never waits.
 */
#pragma once

#include "installer/host/host.h"

Status list_apps(Host *host, Arena *arena, Generations *apps, Diagnostics *diags);

/* The rules of every topic on the app's paths or declared by it; all if `app` is NULL. Sorted. */
Status list_rules(Host *host, Arena *arena, const Id *app, Rules *rules, Diagnostics *diags);

/* The same, with the app's versions. Fails with `not-installed`. */
Status list_details(Host *host, Arena *arena, const Id *app, AppRecord *record, Rules *rules,
                    Diagnostics *diags);

/* The events that touched `app`, or all if it is NULL. */
Status list_history(Host *host, Arena *arena, const Id *app, Events *events, Diagnostics *diags);
