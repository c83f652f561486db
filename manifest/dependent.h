/* dependent.cfg: the versions of the stack that an app runs on. */
#pragma once

#include "acl/support/fields.h"

/* Fails with `bad-version` unless the word is numbers between dots. */
Status stack_version_check(Word version, Diagnostics *diags);

/* Checks the file, and fails with `stack-version` if `stack_version` is given and out of range. */
Status dependent_check(RawText raw, const char *stack_version, Diagnostics *diags);
