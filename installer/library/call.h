/* The one way in which the library makes any of its six changes: call_draft, then call_commit.
 * plan.c has a person's answer come in between, and at_once.c a callback. */
#pragma once

#include "installer/actions/rules/rules.h"
#include "installer/change/consent.h"
#include "installer/library/options.h"

typedef enum {
    CHANGE_INSTALL,
    CHANGE_UNINSTALL,
    CHANGE_ROLLBACK,
    CHANGE_ADOPT,
    CHANGE_APPROVE,
    CHANGE_REVOKE,
} ChangeKind;

/* As the caller gave them, not yet checked. */
typedef struct {
    ChangeKind kind;
    const char *package;           /* for an install */
    const decapp_id *app;          /* for the others */
    RuleChoice rules;              /* to approve or revoke */
    const decapp_options *options; /* or NULL */
} ChangeArguments;

/* Zero is an empty one. A drafted one must not be moved. */
typedef struct {
    Arena arena;
    ChangeArguments arguments;
    Options options;
    Plan plan;
} Call;

static inline void call_release(Call *call)
{
    plan_release(&call->plan);
    arena_release(&call->arena);
}
DEFINE_SCOPED(Call, call_release)

/* Checks `call->arguments`, and fills the rest. */
Status call_draft(Call *call, decapp_root *root, bool dry_run, Diagnostics *diags);

/* Asks for any consent that is needed, unless `prompt.ask` is NULL, and makes the change. */
Status call_commit(Call *call, ConsentPrompt prompt, Diagnostics *diags);
