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
 * import.c has each case. An import is a plan like any other, so it passes the consent gate. */
#pragma once

#include "installer/change/planner.h"

/* Reads the request's dumps, and compares them with the registry. */
extern const Planner IMPORT_PLANNER;

/* The request to import the host's `stack_dumps`. Its `dumps` is NULL if the host names none. */
static inline Request import_request(const Host *host, ImportMode mode)
{
    return (Request){ACTION_IMPORT, .dumps = host->config.stack_dumps, .import_mode = mode};
}

/* Warns of each rule that the import makes pending, unless its plan is itself shown. */
void import_warn_of_suspended(const Request *request, const Plan *plan, Diagnostics *diags);

/* Lists, sorted and in `arena`, the imported rules that the host's `stack_dumps` no longer have. It
 * changes and reports nothing. */
Status import_find_withdrawn(Host *host, Arena *arena, RuleRefs *withdrawn);

typedef struct {
    size_t files, rules;        /* in the dumps */
    size_t imported, withdrawn; /* rules of the registry */
} ImportCounts;

ImportCounts import_counts(const Plan *plan);
