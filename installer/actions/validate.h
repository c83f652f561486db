/* Checking packages without a root: the first part of the way that an install goes. */
#pragma once

#include "installer/host/host.h"
#include "installer/package/build.h"

/* Options for reading a package on this host, to which a caller adds its own. They borrow from it.
 */
PackageOptions package_options_for(const Host *host);

/* Reads every entry for every target of the package. `target` stands in if it names none. */
Status validate(const char *path, PackageOptions options, const char *target, Diagnostics *diags);

/* Loads only the rules of an open package, as the app `id`: for `target` if the package has it,
 * else for its first. */
Status load_rules(Build *build, Package *package, const char *target, const Id *id,
                  Diagnostics *diags);
