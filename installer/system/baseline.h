/* A baseline is an app's installed generation, seen from the new generation that shares files with
 * it through hard links.
 *
 * Nothing about the baseline's files is taken on trust, neither from the registry nor from their
 * times. Each is read in full before it is shared, so a damaged one is simply found to differ. To
 * fail at any of this is no error: the new generation then gets a file of its own. */
#pragma once

#include "installer/system/files.h"

typedef struct {
    Fd folder; /* -1 if there is no baseline */
    uid_t owner;
    /* The group that was allowed to read its private files when its service was first run in a
     * sandbox (sandbox/ownership.h); or -1. */
    gid_t sandbox_group;
} Baseline;

/* Opens the generation at `path`, for the new one whose folder is `staged`. */
Baseline baseline_open(const char *path, Fd staged);
void baseline_close(Baseline *baseline);
DEFINE_SCOPED(Baseline, baseline_close)

/* Opens a file in one of the baseline's folders, if it is ours and has this size and these
 * permissions. Otherwise, and if `folder` is -1, it returns -1. */
Fd baseline_open_file(const Baseline *baseline, Fd folder, const char *name, uint64_t size,
                      mode_t mode);

/* Replaces the file `name` in the folder `to` with a hard link to the one in `from`, atomically.
 * For a moment the link has another name in `staged`, which a crash leaves to be deleted. */
bool link_over(Fd from, Fd to, const char *name, Fd staged);

/* Whether the file has these bytes at that offset. */
bool file_has_bytes(Fd fd, uint64_t at, Str bytes);
