/* Lists what a root holds, and finds an app by name. Each function reads one state of the registry,
 * and never waits for a writer. Lists are made in `arena`. */
#pragma once

#include "installer/host/host.h"
#include "installer/host/paths.h"
#include "installer/service/state.h"

Status list_apps(Host *host, Arena *arena, Generations *apps, Diagnostics *diags);

/* The rules of every topic on the app's paths or declared by it; all if `app` is NULL. They
 * are sorted, and have both parts of a partly approved request (rules_split_parts). */
Status list_rules(Host *host, Arena *arena, const Id *app, Rules *rules, Diagnostics *diags);

/* The same, with the app's versions. Fails with `not-installed`. */
Status list_details(Host *host, Arena *arena, const Id *app, AppRecord *record, Rules *rules,
                    Diagnostics *diags);

typedef struct {
    ServiceStatus status;
    const AppSettings *settings; /* that it gets at its next start; NULL if they cannot be read */
    const char *problem;         /* with those, that would keep it from starting; or NULL */
} ServiceDetails;

/* Such a problem is also a warning. This fails only if memory runs out. */
Status list_service(const Host *host, Arena *arena, const Generation *app, ServiceDetails *details,
                    Diagnostics *diags);

/* The events that touched `app`, or all if it is NULL. */
Status list_history(Host *host, Arena *arena, const Id *app, Events *events, Diagnostics *diags);

/* Accepts an id, `system`, `anonymous`, an alias or an installed app's name. Fails with
 * `ambiguous-app` if the word could mean two apps. The first three forms always win, so no package
 * can take them over by its choice of name. */
Status find_app(Host *host, Word name, Id *app, Diagnostics *diags);

/* An app that is gone, but whose data or logs are still there. */
typedef struct {
    Id app;
    const char *name; /* NULL if decapp never had it */
} Leftover;

typedef VEC(Leftover) Leftovers;

Status list_leftovers(Host *host, Arena *arena, Leftovers *leftovers, Diagnostics *diags);

/* The same as find_app, but a word that means no other app may be the name of such a one. */
Status find_app_or_leftover(Host *host, Word name, Id *app, Diagnostics *diags);

/* Gives the size of each of an app's two folders, as far as this user can read them. */
Status measure_data_and_logs(const Host *host, const Id *app, uint64_t bytes[PERSISTENT_COUNT]);
