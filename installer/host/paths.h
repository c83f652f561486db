/* The layout of a root. Each installed version of an app is a generation, which is a numbered
 * folder in the store: ROOT/store/APP/NUMBER. */
#pragma once

#include "installer/system/files.h"
#include "registry/apps.h"

/* The parts of an app, each of which is a folder in a generation. The registry stores them as bits,
 * so their numbers must never change. */
typedef enum { PART_SERVICE, PART_WEB, PART_ACL, PART_DEPENDENT, PART_COUNT } Part;

extern const char *const PART_NAMES[PART_COUNT];

/* Where CYFS looks for each part, below the root's app/. The app's id follows. */
extern const char *const PART_CYFS_FOLDERS[PART_COUNT];

static inline bool generation_has_service(const Generation *generation)
{
    return generation->parts & 1U << PART_SERVICE && generation->start;
}

FilePath registry_path(const char *root);
FilePath store_app_path(const char *root, const Id *app);
FilePath store_generation_path(const char *root, const Id *app, int64_t number);

/* The marker of an unfinished generation. This file is created before the generation's folder and
 * deleted after its commit, so that recovery knows what it may delete. */
FilePath store_marker_path(const char *root, const Id *app, int64_t number);

/* The folders of an app that are kept across upgrades and after an uninstall. */
typedef enum { PERSISTENT_DATA, PERSISTENT_LOG, PERSISTENT_COUNT } PersistentDir;

FilePath persistent_path(const char *root, PersistentDir kind, const Id *app);

/* The folder that has every app's. */
FilePath persistent_parent_path(const char *root, PersistentDir kind);

/* The folder of the copies of an app's data, and each of those. They are beside the data folders,
 * so as to be on their disk: there a copy can be a clone, and can be put back with a rename. */
FilePath data_copies_path(const char *root, const Id *app);
FilePath data_copy_path(const char *root, const Id *app, int64_t number);

/* The folders that people are shown for an app. The first three lead through the `current` link, so
 * they stay right after an upgrade. That of a part which the generation lacks is empty text. */
typedef struct {
    FilePath files, service, web, data, log;
} AppFolders;

AppFolders app_folders(const char *root, const Generation *app);

/* The HOME of an app's install commands. It is kept across upgrades, so that they need not download
 * everything again, and may be deleted at any time. */
FilePath cache_path(const char *root, const Id *app);

/* Appends the real path of the root, and of each of its folders, or an app's, that is a link to
 * somewhere else. Together they hold all that the root has. */
Status root_real_paths(Arena *arena, const char *root, Strings *paths, Diagnostics *diags);

typedef struct {
    int64_t number;
    bool unfinished; /* this is its marker, not its folder */
} StoreItem;

typedef VEC(StoreItem) StoreItems;

/* Appends the generations' folders and markers of one app. */
Status store_scan(Arena *arena, const char *root, const Id *app, StoreItems *items,
                  Diagnostics *diags);

/* Appends each app after which an entry of the folder is named, following `prefix`. */
Status folder_app_ids(Arena *arena, const char *folder, const char *prefix, Ids *ids,
                      Diagnostics *diags);

/* The same for the store. */
Status store_app_ids(Arena *arena, const char *root, Ids *ids, Diagnostics *diags);

/* Whether any generation in the store was ever finished. */
Status store_holds_apps(const char *root, bool *holds, Diagnostics *diags);
