/* The folders that app-manager left in a root's app/, where decapp has links. */
#pragma once

#include "installer/host/paths.h"

/* Appends each app that has any. */
Status app_manager_dirs_list_apps(Arena *arena, const char *root, Ids *apps, Diagnostics *diags);

typedef struct {
    const char *paths[PART_COUNT]; /* from app/, as a package's `part_paths` */
    const char *version;           /* the highest that has a web folder; or NULL */
    bool any_exists;
} AppManagerDirs;

Status app_manager_dirs_find(Arena *arena, const char *root, const Id *app, AppManagerDirs *dirs,
                             Diagnostics *diags);

/* Where they go. It is inside app/, so that they need not be copied. */
FilePath app_manager_dirs_backup_path(const char *root, const Id *app);

/* Moves them there, each with one rename and over nothing. */
Status app_manager_dirs_move_aside(const char *root, const Id *app, Diagnostics *diags);
