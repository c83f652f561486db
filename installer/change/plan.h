/* A plan: everything that an install, upgrade, rollback or uninstall will do, as a plain value.
 *
 *     plan_install, plan_rollback or plan_uninstall;  plan_agree;  plan_apply
 *
 * Until plan_apply, nothing changes but what recovery finishes. */
#pragma once

#include "installer/change/consent.h"
#include "installer/package/build.h"

typedef enum {
    ACTION_NONE, /* just this package is installed already */
    ACTION_INSTALL,
    ACTION_UPGRADE,
    ACTION_REINSTALL,
    ACTION_REPLACE,
    ACTION_ROLLBACK,
    ACTION_UNINSTALL,
    ACTION_COUNT,
} Action;

extern const char *const ACTION_NAMES[ACTION_COUNT];

typedef struct {
    bool dry_run; /* every entry is read, and not even recovery writes */
    bool yes, defer, strict;
    bool replace, run_scripts;
    uint64_t script_seconds; /* 0 for the default */
    const char *target;      /* NULL for the host's */
    bool purge;
} PlanOptions;

enum { PLAN_IS_STALE = -1 }; /* a revision that no registry has */

/* Zero is an empty plan. One that has been made must not be moved, nor outlive its host. */
typedef struct {
    Arena arena;
    Host *host;
    PlanOptions options;
    Package package;
    Build build;
    Rules declared;

    Action action;
    AppRecord installed;
    Generation next; /* for an uninstall, the one that goes */
    RulePlan rules;
    Rules naming;     /* after an uninstall, other apps' rules that still name the app */
    int64_t revision; /* of the registry that the above was planned from */

    VEC(uint64_t) agreed; /* a hash of each thing that someone agreed to, sorted */
    bool committed;
} Plan;

/* Each borrows its arguments for as long as the plan lives. */
Status plan_install(Plan *plan, Host *host, const char *path, const PackageOptions *package,
                    PlanOptions options, Diagnostics *diags);
Status plan_rollback(Plan *plan, Host *host, const Id *app, PlanOptions options,
                     Diagnostics *diags);
Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags);

/* plan_rollback or plan_uninstall. */
typedef Status PlanMaker(Plan *, Host *, const Id *, PlanOptions, Diagnostics *);

void plan_release(Plan *plan);
DEFINE_SCOPED(Plan, plan_release)

/* Whether someone must still be asked. */
bool plan_needs_consent(const Plan *plan);

typedef enum { ANSWER_NO, ANSWER_YES, ANSWER_DEFER } Answer;

typedef struct {
    Status (*ask)(void *context, const Plan *plan, Answer *answer);
    void *context;
} Asker;

/* Asks until nothing needs consent. Deferring changes the plan, whose wider grants may then still
 * need an answer. Fails with `consent-needed` after a refusal. */
Status plan_agree(Plan *plan, Asker asker, Diagnostics *diags);

/* Plans again if the registry has changed since. */
Status plan_refresh(Plan *plan, Diagnostics *diags);

/* Moves the app to the plan's state, or leaves it as it was; `committed` says which. Fails with
 * `consent-needed` for whatever nobody has agreed to. */
Status plan_apply(Plan *plan, Diagnostics *diags);
