/* A build: what one package installs on one target, as a tree of files and a list of rules. */
#pragma once

#include "acl/model/rule.h"
#include "installer/package/layout/package.h"
#include "manifest/service_config.h"

/* Zero is an empty build. A loaded one must not be moved, nor outlive its package. */
typedef struct {
    Arena arena;
    Package *package;
    const char *target;
    Tree files;
    Entry *parts[PART_COUNT];  /* NULL for each that it lacks */
    Source *inner[PART_COUNT]; /* the archive that a part comes from, if it has its own */
    ServiceConfig service;
    Rules rules;
} Build;

typedef enum {
    LOAD_CONFIG,   /* the ACL file and the JSON files, which exist before anything is built */
    LOAD_COMMANDS, /* also a built service, for its package.cfg */
    LOAD_ALL,
} LoadDepth;

void build_release(Build *build);
DEFINE_SCOPED(Build, build_release)

/* Whether two targets of the package would give the same build. */
bool build_is_shared(const Package *package, const char *target, const char *other);

/* The manifest's or the options' version, else that of package.cfg, else `0`. */
Status build_version(Build *build, const char **version, Diagnostics *diags);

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
