/* Finds the folders in which CYFS's app-manager installed an app, and moves them aside. They are in
 * ROOT/app, at the paths where decapp puts its links. */
#pragma once

#include "installer/host/host.h"
#include "installer/host/paths.h"

/* Appends each app that has such a folder, even if that is a leftover. */
Status app_manager_dirs_list_apps(Arena *arena, const Host *host, Ids *apps, Diagnostics *diags);

typedef struct {
    unsigned parts; /* a bit for each Part that has such a folder */
    /* They are only the ACL file or dependent.cfg, with no version on record. app-manager's own
     * uninstall leaves those, and they are not an app. */
    bool are_leftovers;
} DirsFound;

static inline bool dirs_hold_app(DirsFound found)
{
    return found.parts && !found.are_leftovers;
}

Status app_manager_dirs_look(const Host *host, const Id *app, DirsFound *found, Diagnostics *diags);

typedef struct {
    const char *paths[PART_COUNT]; /* relative to app/, for AdoptedFolders */
    const char *version;           /* of the web folder; or NULL */
} AppManagerDirs;

/* Of several web folders, it takes that of `version`, which may be NULL, or else the highest. */
Status app_manager_dirs_find(Arena *arena, const char *root, const Id *app, const char *version,
                             AppManagerDirs *dirs, Diagnostics *diags);

/* The folder that they are moved to. It is inside app/, so that a rename is enough. */
FilePath app_manager_dirs_backup_path(const char *root, const Id *app);

/* Moves each folder there with one rename. It never overwrites an earlier backup. */
Status app_manager_dirs_move_aside(const char *root, const Id *app, Diagnostics *diags);
