/* Comparing two packages in memory, for every target, with all their requests approved. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/actions/author/validate.h"

enum { OLD, NEWER, SIDES };

/* The comparison for all the targets that have one pair of ACL files. */
typedef struct {
    Strings targets;
    const char *files[SIDES]; /* as the manifests name them */
    RuleRefs rules[SIDES];
    Comparison comparison;
} RulesDiff;

typedef struct {
    Strings targets;
    const char *kind;     /* `install` or `start` */
    Strings lines[SIDES]; /* in their order */
} CommandsDiff;

/* Zero is an empty one. */
typedef struct {
    Arena arena;
    Package packages[SIDES];
    Id id; /* a stand-in if neither side has one */
    VEC(Build *) builds;
    size_t target_count;
    VEC(RulesDiff) rules;
    VEC(CommandsDiff) commands; /* those that differ */
    bool signer_differs;
} Diff;

/* `target` is this machine's, which comes first. */
Status diff_packages(Diff *diff, const char *const paths[SIDES], PackageOptions options,
                     const char *target, Diagnostics *diags);
void diff_release(Diff *diff);
DEFINE_SCOPED(Diff, diff_release)
