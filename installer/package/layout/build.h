/* A build is what one package installs on one target: a tree of files, its service's commands, and
 * its rules. A target is a kind of machine, such as x86_64-unknown-linux-gnu. */
#pragma once

#include "acl/model/rule.h"
#include "installer/package/layout/package.h"
#include "manifest/dependent.h"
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
    StackRange stack_range;
    Rules rules;
    Ids named_apps; /* see AclOptions */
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
    bool is_built; /* false if it has only configuration files for this target */
} Target;

typedef VEC(Target) Targets;

/* Lists one target for each distinct build, in the package's arena. `own` is used if the package
 * lists no targets. */
Status package_targets(Package *package, const char *own, Targets *targets);

/* `wanted` if the package can be installed on that, else its first target. */
const char *package_nearest_target(const Package *package, const char *wanted);
