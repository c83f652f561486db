/* Finds the folders in which CYFS's app-manager installed an app, and moves them aside. They are in
 * ROOT/app, at the paths where decapp puts its links. */
#pragma once

#include "installer/host/paths.h"

/* Appends each app that has such a folder. */
Status app_manager_dirs_list_apps(Arena *arena, const char *root, Ids *apps, Diagnostics *diags);

/* Whether this app has one. */
Status app_manager_dirs_exist(const char *root, const Id *app, bool *exist, Diagnostics *diags);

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
