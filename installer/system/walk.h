/* Walks a folder tree that an app or a package may have made. It follows no link, enters no mount
 * below the top, and holds only two descriptors however deep the tree is. */
#pragma once

#include "installer/system/files.h"
#include <sys/stat.h>

typedef struct {
    Fd folder;        /* that holds the entry */
    const char *name; /* in that folder */
    const char *path; /* for messages */
    struct statx info;
    bool is_top, is_mount;
} Visit;

typedef Status Visitor(void *context, const Visit *visit, Diagnostics *diags);

/* Visits each entry, and each folder after its contents. If we own a folder but may not enter it,
 * its mode is changed first. A missing `path` is not a failure. */
Status tree_walk(const char *path, Visitor *visit, void *context, Diagnostics *diags);

/* Deletes a file or a whole tree. A mount in it is a failure. */
Status tree_remove(const char *path, Diagnostics *diags);

/* Deletes the visited entry; false, with errno set, if it stays. */
bool visit_delete(const Visit *visit);
