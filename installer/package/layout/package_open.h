/* Opens a package: finds its layout, and reads its manifest. */
#pragma once

#include "installer/package/layout/package.h"

/* Borrows `path` and what the options point to. To let one run report everything, it succeeds
 * whenever reading can go on: look for errors in `diags` afterwards. */
Status package_open(Package *package, const char *path, const PackageOptions *options,
                    Diagnostics *diags);
