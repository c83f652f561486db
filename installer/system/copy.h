/* Measures and copies a folder tree that an app has made, and may still be changing. Like a walk
 * (walk.h), these follow no link and enter no mount below the top. The top itself may be a link. */
#pragma once

#include "installer/system/wait.h"
#include "installer/system/walk.h"

typedef struct {
    uint64_t bytes; /* in its files, without their holes; one with several names counts once */
    uint64_t room;  /* that a copy takes on a disk */
    /* Of each entry's name, and of the size and time of all but folders. A copy has the same. */
    uint64_t fingerprint;
    bool has_mounts;
} TreeSize;

/* Changes nothing. What cannot be read is left out, so it fails only if memory runs out. */
Status tree_measure(const char *path, TreeSize *size);

/* Whether the tree's files can be cloned into that folder, and so be copied without taking room. It
 * tries one, and leaves nothing behind. */
bool tree_can_be_cloned(const char *path, const char *folder);

typedef struct {
    Observer observer;
    uint64_t expected_bytes; /* for the observer */
    TreeSize size;           /* receives that of the copy */
} CopyProgress;

/* Copies what `from` holds into the folder `to`, and gives that the attributes of `from`. It keeps
 * contents, holes, owners, modes, times, extended attributes, and symbolic and hard links. It
 * clones files where it can, skips sockets, and has an empty folder for each mount. `to` may hold
 * mounts, and the folders that lead to them, but nothing else. The caller syncs the copy. */
Status tree_copy(const char *from, const char *to, CopyProgress *progress, Diagnostics *diags);

/* Replaces the visited regular file with such a copy, which has none of its other names. */
Status visit_replace_with_copy(const Visit *visit, Diagnostics *diags);
