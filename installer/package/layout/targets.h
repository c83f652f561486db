/* The targets for which a package gives different builds. */
#pragma once

#include "installer/package/layout/package.h"

typedef struct {
    const char *name;
    bool is_built; /* the package says that it has a service for it; else only its configuration
                      files */
} Target;

typedef VEC(Target) Targets;

/* One for each distinct build, in the package's arena. `own` stands in if the package names none.
 */
Status package_targets(Package *package, const char *own, Targets *targets);

/* `wanted` if the package can be installed on that, else its first target. */
const char *package_nearest_target(const Package *package, const char *wanted);
