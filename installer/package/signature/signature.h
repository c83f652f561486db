/* Holds a package to its signature. Each function does nothing for a package that has none, and
 * fails with `bad-signature`. */
#pragma once

#include "installer/package/layout/package.h"

/* Verifies the envelope, and finds each file that it lists. From then on each is checked as it is
 * read. */
Status signature_open(Package *package, Diagnostics *diags);

/* For a package that has one: takes the app's id, name and version from it. The manifest and the
 * options must agree. */
Status signature_identify(Package *package, Diagnostics *diags);

/* Checks that it lists every file that has been used so far. */
Status signature_check_coverage(Package *package, Diagnostics *diags);

/* Checks the hashes that unpacking has left, which must be of every listed file. */
Status signature_check_contents(Package *package, Diagnostics *diags);

/* Whether an entry of the package is one that a signature must list. */
bool signature_needs(const Package *package, const Entry *entry);
