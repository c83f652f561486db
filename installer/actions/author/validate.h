/* Checking packages without a root: the first part of the way that an install goes. */
#pragma once

#include "installer/host/host.h"
#include "installer/package/layout/build.h"

/* Reads every entry for every target of the package. `target` stands in if it names none. */
Status validate_package(Package *package, const char *target, Diagnostics *diags);

/* Opens a package or a lone file, and does that. If it is valid and signed, `signer` gets by whom.
 */
Status validate(const char *path, PackageOptions options, const char *target, Id *signer,
                Diagnostics *diags);

/* Opens one of which only the rules matter. It need not be built yet, unless it is signed. */
Status open_for_review(Package *package, const char *path, PackageOptions options,
                       const char *target, Diagnostics *diags);

/* Loads an open package, as the app `id`: for `target` if the package has it,
 * else for its first. */
Status load_for_review(Build *build, Package *package, const char *target, const Id *id,
                       LoadDepth depth, Diagnostics *diags);
