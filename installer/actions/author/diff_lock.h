/* Compares an app's folder with its permissions.lock. */
#pragma once

#include "installer/actions/author/diff.h"
#include "installer/actions/author/permissions_lock.h"

/* What a Diff does not say. It borrows from that Diff. */
typedef struct {
    FileName file;
    Str old_text;
    RulesByTarget
        current;          /* what the file should list: the default, and each target that differs */
    size_t changed_rules; /* even those whose change decides no call differently */
    const Rule *first_changed;
} LockDiff;

/* Fills a zeroed diff, whose old version is the lock file. The diff must be released also after a
 * failure. If the file is about to be replaced, one that is missing or invalid has no rules. */
Status diff_with_lock(Diff *diff, LockDiff *lock, const char *folder, PackageOptions options,
                      bool will_replace, Diagnostics *diags);
