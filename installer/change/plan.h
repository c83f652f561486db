/* A plan describes everything that one change to an app or to rules will do.
 *
 * A use case drafts the plan. The consent gate (acl/consent) then gives each rule its state, and
 * says what a person must agree to. plan_apply makes the change. Before that nothing is written,
 * except to finish an earlier change that was interrupted. */
#pragma once

#include "acl/consent/gate.h"
#include "installer/host/host.h"
#include "installer/package/layout/build.h"
#include "registry/stack_rules.h"

typedef enum {
    ACTION_NONE, /* this same package is already installed */
    ACTION_INSTALL,
    ACTION_UPGRADE,
    ACTION_REINSTALL,
    ACTION_REPLACE,
    ACTION_ROLLBACK,
    ACTION_UNDO, /* of an upgrade whose service failed in its trial */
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
    Role current_becomes, previous_becomes; /* the new roles of the app's two generations */
} ActionTraits;

extern const ActionTraits ACTIONS[ACTION_COUNT];

typedef struct {
    bool dry_run; /* the whole package is read, and nothing is written */
    bool yes, defer, strict;
    bool replace, allows_unsigned;
    ScriptMode scripts;      /* if unchosen, the host configuration decides */
    uint64_t script_seconds; /* 0 for the default */
    const char *target;      /* NULL for the host's */
    bool purge;
    bool starts;      /* the caller starts the service afterwards */
    bool no_rollback; /* a new version whose service fails to start stays installed */
    bool adopts;      /* the files are app-manager's, so they are not "in the way" */
} PlanOptions;

/* What became of the service of a generation that was to be started. */
typedef enum {
    TRIAL_NONE, /* it was not watched */
    TRIAL_PASSED,
    TRIAL_FAILED,
    TRIAL_UNDONE, /* it failed, and the upgrade was undone */
} TrialResult;

typedef VEC(Digest) Digests;

typedef struct Plan Plan;
typedef struct Shown Shown;

/* The use case's own part of planning: it reads the registry and proposes steps. It runs inside a
 * transaction, and is called again whenever the registry has changed. */
typedef Status Drafter(Plan *plan, Diagnostics *diags);

/* The type of plan_rollback and plan_uninstall, which need only an app. */
typedef Status PlanMaker(Plan *plan, Host *host, const Id *app, PlanOptions options,
                         Diagnostics *diags);

/* Zero is an empty plan. One that has been made must not be moved, nor outlive its host. */
struct Plan {
    Arena arena;
    Host *host;
    PlanOptions options;
    Drafter *draft;
    const void *input; /* for `draft` to read */

    Package package; /* open only if the action stores files */
    Build build;
    StackRules observed; /* what an import or an adoption tells of the stack's tables */
    /* An import of the stack's dumps that is committed just before this plan, which is drafted as
     * if that had happened already. It lives in this plan's arena. NULL if there is none. */
    Plan *import;

    Action action;
    AppRecord installed;
    /* The generation that will be current. For an uninstall it is the one that is removed, and for
     * a change of rules alone only its `app` is set. */
    Generation next;
    Ruling ruling;
    Rules still_naming;         /* after an uninstall, other apps' rules that still name the app */
    TrialChanges trial_changes; /* for an undo, all changes of rules since its trial began */
    /* For a revocation of all of an app's requests during a trial: how many it revokes of the
     * version that may come back. */
    size_t fallback_requests;
    int64_t revision; /* of the registry that the above was planned from */

    Shown *shown;           /* what the plan is held to (shown.h); or NULL */
    Digests consented;      /* the effects that someone agreed to (effects.h) */
    uint64_t trial_seconds; /* if this is not 0, the commit puts `next` on trial */
    bool committed;
    bool ran_commands; /* install commands were started, so the data may have changed */
    TrialResult trial;
    /* In this plan's arena. It is NULL before plan_commit, and empty unless the trial failed. */
    Plan *undo;
};

/* Finishes any interrupted change, unless this is a dry run. Then drafts the plan and passes it
 * through the consent gate. The caller has set `host`, `options` and `draft`. */
Status plan_make(Plan *plan, Diagnostics *diags);

/* Drafts it again, with its import, as after its options have changed. */
Status plan_renew(Plan *plan, Diagnostics *diags);

/* Plans again if the registry has changed since. */
Status plan_refresh(Plan *plan, Diagnostics *diags);

void plan_release(Plan *plan);
DEFINE_SCOPED(Plan, plan_release)

/* For a drafter: adds a step that changes one rule, unless nothing would change. `before` is NULL
 * to add a rule, and `after` is NULL to remove one. It borrows `before`, and copies `after`. */
Status plan_propose(Plan *plan, const Rule *before, const Rule *after);

/* For a drafter: adds the steps that replace the app's declared rules with these sorted ones. If
 * `same` is not NULL, it is set when they are the same already. */
Status plan_declare(Plan *plan, const Rules *declared, bool *same, Diagnostics *diags);

/* What is proven about this generation's identity, for the host's policy. */
static inline Credentials generation_credentials(const Generation *generation)
{
    return (Credentials){generation->id_pinned || id_is_set(&generation->signer),
                         generation->signer};
}

/* For a plan that approves the installed app's rules: whether the host's policy denies this one. */
static inline bool plan_defies_policy(const Plan *plan, const Rule *rule)
{
    Credentials credentials = generation_credentials(&plan->installed.current);
    return rule->origin == ORIGIN_REQUEST &&
           policy_judge(&plan->host->config.requests, rule, &credentials) == POLICY_DENY;
}

static inline bool generation_has_service(const Generation *generation)
{
    return generation->parts & 1U << PART_SERVICE && generation->start;
}

/* How many rules it adds, changes or removes. */
size_t plan_count_edits(const Plan *plan);

/* Appends the edits that the registry must record, in the plan's arena. */
Status plan_list_edits(Plan *plan, Edits *edits);

/* The number that a new generation of the app gets. */
int64_t plan_next_number(const Plan *plan);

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

static inline bool plan_changes_anything(const Plan *plan)
{
    return plan_changes_app(plan) || plan_count_edits(plan) || plan->fallback_requests;
}

/* Whether it was committed, changed something, and was not undone after its trial. */
static inline bool plan_has_changed(const Plan *plan)
{
    return plan->committed && plan->trial != TRIAL_UNDONE && plan_changes_anything(plan);
}

static inline bool plan_brings_files(const Plan *plan)
{
    return ACTIONS[plan->action].scope == SCOPE_FILES;
}
