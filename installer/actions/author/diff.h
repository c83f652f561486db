/* Compares two versions of a package in memory, for every target, as if all their requests were
 * approved. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/actions/author/validate.h"

enum { DIFF_OLD, DIFF_NEW, DIFF_SIDES };

/* The comparison of one pair of ACL files, with the targets that use that pair. */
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
    Id id; /* a placeholder if neither package has one */
    VEC(Build *) builds;
    size_t target_count;
    const char *unnamed_target; /* this machine's, if neither version names it; or NULL */
    VEC(RulesDiff) rules;
    VEC(CommandsDiff) commands; /* those that differ */
    bool signer_differs;
    bool has_rules_in_code; /* the new version; see diff_find_rules_in_code */
} Diff;

/* Fills a zeroed diff, which must be released also after a failure. `target` is this machine's, and
 * is listed first. */
Status diff_packages(Diff *diff, const char *const paths[DIFF_SIDES], PackageOptions options,
                     const char *target, Diagnostics *diags);

/* The same for a folder, and its state at a git ref. If that is no valid version of the app, as
 * before the app was added, it counts as having no rules. */
Status diff_with_base(Diff *diff, const char *folder, const char *ref, PackageOptions options,
                      const char *target, Diagnostics *diags);

/* A step of those: compares two sets of rules, which it borrows, and adds `rules` with the result.
 */
Status diff_add_rules(Diff *diff, RulesDiff rules, const char *target, const Rules *before,
                      const Rules *after, Diagnostics *diags);

/* For a folder that is wider than at `ref`: gives a note if that may be because its branch lacks
 * some of the ref's commits. */
Status diff_note_if_behind(const Diff *diff, const char *ref, Diagnostics *diags);

/* Gives a note for each file of the new version that sets rules which the comparison cannot see. */
Status diff_find_rules_in_code(Diff *diff, Diagnostics *diags);

void diff_release(Diff *diff);
DEFINE_SCOPED(Diff, diff_release)

/* A short digest of what a new version opens up, by which an author accepts just that.
 *
 * It is made from what the rules mean, so lines, comments, order and spelling do not change it. Nor
 * do the machine that runs the comparison, or whether the app's own id is known. */
typedef struct {
    char text[17]; /* hexadecimal; empty if nothing widens */
} WideningDigest;

Status widening_digest(const Diff *diff, WideningDigest *digest);
