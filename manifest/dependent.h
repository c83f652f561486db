/* dependent.cfg: the versions of the stack that an app runs on. */
#pragma once

#include "acl/support/fields.h"

/* Fails with `bad-version` unless the word is numbers between dots. */
Status stack_version_check(Word version, Diagnostics *diags);

/* A bound that is not set has no text. */
typedef struct {
    Word min, max;
} StackRange;

/* Reads the file into `arena`. */
Status dependent_read(Arena *arena, RawText raw, StackRange *range, Diagnostics *diags);

/* Fails with `stack-version` if the numbers at the start of `version` are out of range. */
Status stack_range_check(const StackRange *range, Str version, Diagnostics *diags);
