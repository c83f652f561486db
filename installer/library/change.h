/* What the library's six changes share. Each is planned by library_change_plan, and then handed to
 * transaction_run. plan.c has a person's answer come in between, and at_once.c a callback. */
#pragma once

#include "installer/library/options.h"
#include "installer/transaction/transaction.h"

/* As the caller gave them, not yet checked. */
typedef struct {
    Action action;
    const char *package;           /* for an install */
    const decapp_id *app;          /* for the others */
    RuleChoice rules;              /* to approve or revoke */
    const decapp_options *options; /* or NULL */
} ChangeArguments;

/* Zero is an empty one. A planned one must not be moved. */
typedef struct {
    Arena arena;
    Options options;
    OpenPackage package;
    Request request;
    Plan plan;
} LibraryChange;

static inline void library_change_release(LibraryChange *change)
{
    open_package_release(&change->package);
    arena_release(&change->arena);
}
DEFINE_SCOPED(LibraryChange, library_change_release)

/* Checks the arguments, and makes the request from them. */
Status library_change_request(LibraryChange *change, decapp_root *root, ChangeArguments arguments,
                              bool dry_run, Diagnostics *diags);

/* Then makes its plan. */
Status library_change_plan(LibraryChange *change, Host *host, Diagnostics *diags);
