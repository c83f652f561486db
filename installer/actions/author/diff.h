/* Comparing two packages in memory, for every target, with all their requests approved. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/actions/author/validate.h"

enum { DIFF_OLD, DIFF_NEW, DIFF_SIDES };

/* The comparison for all the targets that have one pair of ACL files. */
typedef struct {
    Strings targets;
    const char *files[DIFF_SIDES]; /* as the manifests name them */
    RuleRefs rules[DIFF_SIDES];
    Comparison comparison;
} RulesDiff;

typedef struct {
    Strings targets;
    const char *kind;             /* `install` or `start` */
    Strings versions[DIFF_SIDES]; /* in their order */
} CommandsDiff;

/* Zero is an empty one. */
typedef struct {
    Arena arena;
    Package packages[DIFF_SIDES];
    Id id; /* a stand-in if neither side has one */
    VEC(Build *) builds;
    size_t target_count;
    VEC(RulesDiff) rules;
    VEC(CommandsDiff) commands; /* those that differ */
    bool signer_differs;
} Diff;

/* `target` is this machine's, which comes first. */
Status diff_packages(Diff *diff, const char *const paths[DIFF_SIDES], PackageOptions options,
                     const char *target, Diagnostics *diags);
void diff_release(Diff *diff);
DEFINE_SCOPED(Diff, diff_release)
