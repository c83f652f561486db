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

typedef struct {
    /* Called before a folder is entered. With STATUS_NO, the folder is passed over. */
    Visitor *enter;
    Visitor *visit;
    void *context;
} Walker;

/* Visits each entry, and each folder after its contents. It changes nothing itself. A missing
 * `path` is not a failure. */
Status tree_visit(const char *path, Walker walker, Diagnostics *diags);

/* The same, but if we own a folder and may not enter or change it, its mode is changed first. */
Status tree_walk(const char *path, Visitor *visit, void *context, Diagnostics *diags);

/* Makes a folder and all that it holds durable, with its name and those of the two folders above
 * it, which may be new too. */
Status tree_sync(const char *path, Diagnostics *diags);

/* Whether the visited entry is a mount below the top, which the walk does not enter. */
static inline bool visit_is_inner_mount(const Visit *visit)
{
    return visit->is_mount && visit->parent;
}

/* Whether it is a file with several hard links. */
static inline bool visit_has_other_names(const Visit *visit)
{
    return !S_ISDIR(visit->info.stx_mode) && visit->info.stx_nlink > 1;
}

/* The mount point that `path` is in, with links resolved. It is empty, with errno set, if that
 * cannot be told. */
FilePath file_mount_point(const char *path);

/* Deletes a file or a whole tree, on several threads if it is large. A mount in it is a failure. */
Status tree_remove(const char *path, Diagnostics *diags);

/* Deletes the visited entry; false, with errno set, if it stays. */
bool visit_delete(const Visit *visit);
