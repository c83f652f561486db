/* Checks packages without installing them. It runs the same code as an install does up to the plan,
 * and needs no root. */
#pragma once

#include "installer/host/host.h"
#include "installer/package/layout/build.h"

/* Reads every entry of an open package, for each of its targets. `target` is used if it lists
 * none. */
Status validate_package(Package *package, const char *target, Diagnostics *diags);

/* Opens a package or a single configuration file, and validates it. It also says where CYFS's
 * tools would differ, and where the code sets rules. If it is valid and signed, `signer` gets the
 * owner's id. */
Status validate(const char *path, PackageOptions options, const char *target, Id *signer,
                Diagnostics *diags);

/* Opens a package for `diff` or `test`, which need only its rules. So the app need not be built
 * yet, unless it is a signed archive. An author goes on editing a folder after signing it, so a
 * folder that does not match its signature is opened as an unsigned one, with a warning. */
Status open_for_review(Package *package, const char *path, PackageOptions options,
                       const char *target, Diagnostics *diags);

/* Loads such a package as the app `id`. It uses `target` if the package supports that, and
 * otherwise the package's first target. */
Status load_for_review(Build *build, Package *package, const char *target, const Id *id,
                       LoadDepth depth, Diagnostics *diags);
