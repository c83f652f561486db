/* Finds packed files that git ignores. Those are often local settings or secrets. */
#pragma once

#include "installer/package/layout/package.h"

/* Gives the note `git-ignored` for such files among `paths`, which are sorted, and lead from the
 * package's folder. It says nothing if there is no git, or no repository that git can read. */
Status git_ignored_note(Package *package, const Strings *paths, Diagnostics *diags);
