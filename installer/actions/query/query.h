/* Lists what a root holds, and finds an app by name. Each function reads one state of the registry,
 * and never waits for a writer. Lists are made in `arena`. */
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

/* Accepts an id, `system`, `anonymous`, an alias or an installed app's name. Fails with
 * `ambiguous-app` if the word could mean two apps. The first three forms always win, so no package
 * can take them over by its choice of name. */
Status find_app(Host *host, Word name, Id *app, Diagnostics *diags);
