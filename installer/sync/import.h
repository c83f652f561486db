/* Brings the registry up to date with the dump files in which the stack lists its rules.
 *
 * decapp is not alone in changing those rules: a running app adds and withdraws its own, and so
 * does app-manager. A difference that they cause is called drift. Each one is settled by whose rule
 * it is:
 *
 *   - A rule that the registry has never heard of is someone else's, and is stored as `imported`.
 *     The registry follows such a rule when it changes, and drops it when it is withdrawn.
 *   - For any other rule the registry is right. What the dump shows is recorded, so that the next
 *     sync corrects it. A change that the stack has not acknowledged yet is never cancelled.
 *
 * An import is a plan like any other, so it passes the consent gate. */
#pragma once

#include "installer/change/change.h"

typedef enum {
    IMPORT_NAMED,   /* the user named the dumps, so one that cannot be read is an error */
    IMPORT_QUIETLY, /* from the stack's own folder, as are the rest */
    IMPORT_DRIFT,   /* each difference is a `stack-drift` warning */
    IMPORT_CHECK,   /* each difference is a `stack-drift` error */
} ImportMode;

/* Sets up a plan to import the dumps at `path`, which it borrows. They are read whenever the plan
 * is drafted: by plan_make, and again by import_apply. */
Status import_init(Plan *plan, Host *host, const char *path, ImportMode mode);

/* Drafts the plan afresh and applies it. Unless this is a rehearsal, the caller holds the sync's
 * lock, since a rule that was removed between the reading and the commit would be imported again.
 */
Status import_apply(Plan *plan, Diagnostics *diags);

/* Gives a plan that has been made an import of the dumps in `folder`, and drafts it again. It does
 * nothing if `folder` is NULL. */
Status import_attach(Plan *plan, const char *folder, ImportMode mode, Diagnostics *diags);

/* Reports the `problems` of a step of the plan's import, and returns the step's `status`. But
 * nothing may prevent an uninstall, so there a failure is a warning, and the plan goes on with no
 * import. */
Status import_settle(Plan *plan, Status status, const Diagnostics *problems, Diagnostics *diags);

/* Lists, sorted, the imported rules that the host's `stack_dumps` no longer have. It changes and
 * reports nothing. The list lives in `plan`, which the caller releases. */
Status import_find_withdrawn(Plan *plan, Host *host, RuleRefs *withdrawn);

typedef struct {
    size_t files, rules;        /* in the dumps */
    size_t imported, withdrawn; /* rules of the registry */
} ImportCounts;

/* Of an import that has been drafted. */
ImportCounts import_counts(const Plan *plan);
