/* The types of selectors. A literal has none of its own: it takes that of the key beside it. */
#pragma once

#include "acl/selector/tree.h"

extern const char *const SELECTOR_KEY_NAMES[KEY_COUNT];

/* Checks that the operands of `node` suit its operator, and gives its literals their values. */
Status selector_check_operands(Selector *node, Diagnostics *diags);

/* Fails unless `node` gives true or false. */
Status selector_check_truth(const Selector *node, Diagnostics *diags);
