/* Walks a tree on disk that someone else may have made. It follows no link, enters no mount below
 * the top, and holds two descriptors at any depth. */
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

/* Visits each entry, a folder after its contents. A folder that is closed to its owner is opened to
 * them first. A top that is absent is no failure. */
Status tree_walk(const char *path, Visitor *visit, void *context, Diagnostics *diags);

/* Deletes a file or a whole tree. A mount in it is a failure. */
Status tree_remove(const char *path, Diagnostics *diags);

/* Deletes the visited entry; false, with errno set, if it stays. */
bool visit_delete(const Visit *visit);
