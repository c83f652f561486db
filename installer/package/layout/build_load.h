/* Loads the build of a package for one target. */
#pragma once

#include "installer/package/layout/build.h"

/* Reads the package for `target`, as the app `id`. Reports every problem that it finds. */
Status build_load(Build *build, Package *package, const char *target, const Id *id, LoadDepth depth,
                  Diagnostics *diags);
