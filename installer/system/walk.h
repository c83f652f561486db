/* Walks a folder tree that an app or a package may have made. It follows no link, enters no mount
 * below the top, and holds only two descriptors however deep the tree is. */
#pragma once

#include "installer/system/files.h"
#include <sys/stat.h>

typedef struct Visit Visit;
struct Visit {
    Fd folder;           /* that holds the entry */
    const Visit *parent; /* the `info` of that folder and of those above; NULL at the top */
    const char *name;    /* in that folder */
    const char *path;    /* for messages */
    struct statx info;
    bool is_mount;
};

typedef Status Visitor(void *context, const Visit *visit, Diagnostics *diags);

/* Visits each entry, and each folder after its contents. If we own a folder but may not enter it,
 * its mode is changed first. A missing `path` is not a failure. */
Status tree_walk(const char *path, Visitor *visit, void *context, Diagnostics *diags);

/* Deletes a file or a whole tree. A mount in it is a failure. */
Status tree_remove(const char *path, Diagnostics *diags);

/* Deletes the visited entry; false, with errno set, if it stays. */
bool visit_delete(const Visit *visit);
