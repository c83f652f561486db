/* Finds source files that set rules while the app runs. No check can tell what those rules are. */
#pragma once

#include "installer/package/layout/build.h"

/* Gives the note `rules-in-code` for each such file of the service or the web part, at its first
 * call, and sets `*found` if there is one. A file that cannot be read is passed over. */
Status code_rules_find(const Build *build, bool *found, Diagnostics *diags);
