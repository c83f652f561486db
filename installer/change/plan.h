/* A plan: everything that one change to an app or to rules will do, as a plain value. A use case
 * drafts it, the gate rules on it, and plan_apply carries it out. Until then nothing changes, but
 * what recovery finishes. */
#pragma once

#include "acl/consent/gate.h"
#include "installer/host/host.h"
#include "installer/package/layout/build.h"
#include "registry/stack_rules.h"

typedef enum {
    ACTION_NONE, /* just this package is installed already */
    ACTION_INSTALL,
    ACTION_UPGRADE,
    ACTION_REINSTALL,
    ACTION_REPLACE,
    ACTION_ROLLBACK,
    ACTION_UNINSTALL,
    ACTION_APPROVE,
    ACTION_REVOKE,
    ACTION_ACCESS_ADD,
    ACTION_ACCESS_REMOVE,
    ACTION_ACCESS_CLEAR,
    ACTION_SELECTOR_ADD,
    ACTION_SELECTOR_REMOVE,
    ACTION_SELECTOR_CLEAR,
    ACTION_IMPORT,
    ACTION_COUNT,
} Action;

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
    Role current_becomes, previous_becomes; /* the app's generations, if it changes them */
} ActionTraits;

extern const ActionTraits ACTIONS[ACTION_COUNT];

typedef struct {
    bool dry_run; /* every entry is read, and not even recovery writes */
    bool yes, defer, strict;
    bool replace, allows_unsigned;
    ScriptMode scripts;      /* unchosen for the host's choice, and without one they are skipped */
    uint64_t script_seconds; /* 0 for the default */
    const char *target;      /* NULL for the host's */
    bool purge;
    bool adopts; /* the files are app-manager's, and stand where the links are to go */
} PlanOptions;

typedef struct Plan Plan;

/* A use case's part: it proposes steps from the registry as it is, inside a transaction. It is
 * called again whenever the registry has changed. */
typedef Status Drafter(Plan *plan, Diagnostics *diags);

/* The use cases that need to be told only the app. */
typedef Status PlanMaker(Plan *plan, Host *host, const Id *app, PlanOptions options,
                         Diagnostics *diags);

/* Zero is an empty plan. One that has been made must not be moved, nor outlive its host. */
struct Plan {
    Arena arena;
    Host *host;
    PlanOptions options;
    Drafter *draft;
    const void *input; /* the drafter's own */

    Package package; /* with the files to place, if there are any */
    Build build;
    StackRules observed; /* what the stack was seen to hold */

    Action action;
    AppRecord installed;
    Generation next; /* for an uninstall, the one that goes; for rules alone, only the app */
    Ruling ruling;
    Rules still_naming; /* after an uninstall, other apps' rules that still name the app */
    int64_t revision;   /* of the registry that the above was planned from */

    VEC(uint64_t) consented; /* a hash of each thing that someone agreed to, sorted */
    bool committed;
};

/* Recovers the store unless this is a dry run, then drafts the plan and passes it through the gate.
 */
Status plan_make(Plan *plan, Diagnostics *diags);

/* Drafts it again, after its options have changed. */
Status plan_renew(Plan *plan, Diagnostics *diags);

/* Plans again if the registry has changed since. */
Status plan_refresh(Plan *plan, Diagnostics *diags);

void plan_release(Plan *plan);
DEFINE_SCOPED(Plan, plan_release)

/* For a drafter: one rule's change, unless it is none. It borrows `before`, and copies `after`. */
Status plan_propose(Plan *plan, const Rule *before, const Rule *after);

/* For a drafter: the app is to declare just these sorted rules, which the gate gives their states.
 * `same`, unless NULL, tells whether it does so already. */
Status plan_declare(Plan *plan, const Rules *declared, bool *same, Diagnostics *diags);

/* What the policy may rely on about the app of this generation. */
static inline Credentials generation_credentials(const Generation *generation)
{
    return (Credentials){generation->id_pinned || id_is_set(&generation->signer),
                         generation->signer};
}

/* How many rules it adds, changes or removes. */
size_t plan_count_edits(const Plan *plan);

/* Whether it installs a lower version than the one in use. */
bool plan_is_downgrade(const Plan *plan);

/* Where the install commands run. They are skipped unless someone chose otherwise. */
static inline ScriptMode plan_script_mode(const Plan *plan)
{
    return plan->options.scripts == SCRIPTS_UNCHOSEN ? SCRIPTS_SKIP : plan->options.scripts;
}

static inline bool plan_changes_app(const Plan *plan)
{
    return ACTIONS[plan->action].scope != SCOPE_RULES;
}

static inline bool plan_brings_files(const Plan *plan)
{
    return ACTIONS[plan->action].scope == SCOPE_FILES;
}
