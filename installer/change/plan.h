/* A plan says what a request would do, as the host stood at one moment.
 *
 * It is a plain value in its maker's arena, and borrows from the request. It does not change once
 * it is made (planner.h): if the host changes, a new plan is made. The one exception is that a new
 * rule gets its number when it is recorded. */
#pragma once

#include "acl/consent/gate.h"
#include "installer/change/request.h"
#include "installer/host/app_settings.h"
#include "installer/package/unpack/writer.h"
#include "installer/stack/dump.h"
#include "registry/stack_rules.h"

/* How much an action changes. */
typedef enum {
    SCOPE_RULES,       /* only rules */
    SCOPE_GENERATIONS, /* also which of the app's stored generations is current */
    SCOPE_FILES,       /* also stores a new generation, from a package */
} ActionScope;

typedef struct {
    const char *name;
    ActionScope scope;
    Intent intent;
    Role current_becomes, previous_becomes; /* the new roles of the app's two generations */
} ActionTraits;

extern const ActionTraits ACTIONS[ACTION_COUNT];

/* Whether the app's data is saved before the next generation gets it, or else why not. */
typedef enum {
    SAVING_NEEDLESS, /* no other code gets it */
    SAVING_PLANNED,
    SAVING_TURNED_OFF,
    SAVING_TOO_LARGE,
    SAVING_NO_ROOM,
    SAVING_COUNT
} Saving;

typedef struct {
    Saving saving;
    uint64_t bytes;           /* of today's data, unless saving is needless or turned off */
    const DataCopy *restored; /* that a rollback puts back; or NULL */
    const DataCopy *replaced; /* whose place the new copy takes; or NULL */
    const char *kept;         /* the folder, if an uninstall leaves it; or NULL */
} DataPlan;

enum { NO_REVISION = -1 }; /* no registry has it, so a plan that has it is always made again */

typedef struct {
    Action action;
    int64_t revision; /* of the registry that it was made from */

    AppRecord installed;
    /* The generation that will be current. For an uninstall it is the one that is removed, and for
     * a change of rules alone only its `app` is certain to be set. */
    Generation next;
    CommandLines commands; /* the package's install commands */
    ScriptMode scripts;    /* where they run; never SCRIPTS_UNCHOSEN */
    bool purges, starts;
    const char
        *leftovers_go_to; /* if it moves aside what app-manager has left of the app; or NULL */
    DataPlan data;
    const AppSettings *settings; /* what it gets; NULL if it runs nothing, or they cannot be read */
    const char *settings_kept;   /* their file, if an uninstall leaves it; or NULL */

    Ruling ruling; /* the edits of rules, as the consent gate has left them */
    bool needs_consent;
    Rules still_naming; /* after an uninstall, other apps' rules that still name the app */
    /* For a revocation of all of an app's requests during a trial: how many it revokes of the
     * version that may come back. */
    size_t fallback_requests;

    const Dumps *dumps;  /* that an import has read; NULL if their folder cannot be read */
    StackRules observed; /* what an import or an adoption tells of the stack's tables */
    bool imports_first;  /* the stack's dumps are imported first, and the above assumes that */
    Ruling imported;     /* what that import does */
} Plan;

/* What is proven about this generation's identity, for the host's policy. */
static inline Credentials generation_credentials(const Generation *generation)
{
    return (Credentials){generation->id_pinned || id_is_set(&generation->signer),
                         generation->signer};
}

/* Whether the host's policy denies this rule of the installed app. */
static inline bool policy_denies(const Host *host, const AppRecord *app, const Rule *rule)
{
    Credentials credentials = generation_credentials(&app->current);
    return rule->origin == ORIGIN_REQUEST &&
           policy_decide(&host->config.requests, rule, &credentials) == POLICY_DENY;
}

/* The generation that wrote the app's data, which has this fingerprint (system/copy.h).
 *
 * That is the current one, with one exception. A plain rollback leaves the newer version's data,
 * and the older version may refuse it. If it is still as the newer one left it, a copy of it must
 * not replace the older version's own, which is the owner's way back. */
const Generation *data_writer(const AppRecord *app, uint64_t fingerprint);

/* How many rules it adds, changes or removes. */
size_t plan_count_edits(const Plan *plan);

/* Whether it installs a lower version than the one in use. */
bool plan_is_downgrade(const Plan *plan);

static inline bool plan_changes_app(const Plan *plan)
{
    return ACTIONS[plan->action].scope != SCOPE_RULES;
}

static inline bool plan_changes_anything(const Plan *plan)
{
    return plan_changes_app(plan) || plan_count_edits(plan) || plan->fallback_requests;
}

static inline bool plan_brings_files(const Plan *plan)
{
    return ACTIONS[plan->action].scope == SCOPE_FILES;
}

static inline bool plan_runs_commands(const Plan *plan)
{
    return plan_brings_files(plan) && plan->commands.count && scripts_are_run(plan->scripts);
}

/* The files of a new generation. A plan does not list them, since they are hashed as they are
 * unpacked. */
typedef struct {
    Inventory inventory;
    Digest digest; /* of the packaged files, before any install command */
} NewFiles;

/* What was made ready for a plan's commit. */
typedef struct {
    NewFiles files;
    uint64_t trial_seconds; /* that the next generation is on trial for; or 0 */
    DataCopy saved;         /* of today's data, if the plan saves it; its role is not settled */
    int64_t put_back;       /* the copy that is to take the place of today's data; or 0 */
} Prepared;

/* Unpacks the package, and fills `files` in `arena`. */
Status open_package_unpack(Host *host, OpenPackage *open, Destination to, Arena *arena,
                           NewFiles *files, Diagnostics *diags);

/* Reads the package in the same way, but writes nothing. */
Status open_package_hash(Host *host, OpenPackage *open, Digest *digest, Diagnostics *diags);
