#include "installer/host/paths.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#define MARKER_SUFFIX ".unfinished"

const char *const PART_NAMES[PART_COUNT] = {[PART_SERVICE] = "service",
                                            [PART_WEB] = "web",
                                            [PART_ACL] = "acl",
                                            [PART_DEPENDENT] = "dependent"};

const char *const PART_CYFS_FOLDERS[PART_COUNT] = {[PART_SERVICE] = "",
                                                   [PART_WEB] = "web2/",
                                                   [PART_ACL] = "acl/",
                                                   [PART_DEPENDENT] = "dependent/"};

FilePath registry_path(const char *root)
{
    return file_path("%s/registry.db", root);
}

FilePath store_app_path(const char *root, const Id *app)
{
    return file_path("%s/store/%s", root, id_text(app).text);
}

FilePath store_generation_path(const char *root, const Id *app, int64_t number)
{
    return file_path("%s/%" PRId64, store_app_path(root, app).text, number);
}

FilePath store_marker_path(const char *root, const Id *app, int64_t number)
{
    return file_path("%s" MARKER_SUFFIX, store_generation_path(root, app, number).text);
}

FilePath persistent_parent_path(const char *root, PersistentDir kind)
{
    return file_path("%s/%s/app", root, kind == PERSISTENT_DATA ? "data" : "log");
}

FilePath persistent_path(const char *root, PersistentDir kind, const Id *app)
{
    return file_path("%s/%s", persistent_parent_path(root, kind).text, id_text(app).text);
}

FilePath data_copies_path(const char *root, const Id *app)
{
    return file_path("%s/.saved/%s", persistent_parent_path(root, PERSISTENT_DATA).text,
                     id_text(app).text);
}

FilePath data_copy_path(const char *root, const Id *app, int64_t number)
{
    return file_path("%s/%" PRId64, data_copies_path(root, app).text, number);
}

static FilePath part_folder(const FilePath *files, const Generation *app, Part part)
{
    return app->parts & 1U << part ? file_path("%s/%s", files->text, PART_NAMES[part])
                                   : (FilePath){""};
}

AppFolders app_folders(const char *root, const Generation *app)
{
    FilePath files = file_path("%s/current", store_app_path(root, &app->app).text);
    return (AppFolders){files, part_folder(&files, app, PART_SERVICE),
                        part_folder(&files, app, PART_WEB),
                        persistent_path(root, PERSISTENT_DATA, &app->app),
                        persistent_path(root, PERSISTENT_LOG, &app->app)};
}

FilePath cache_path(const char *root, const Id *app)
{
    return file_path("%s/cache/app/%s", root, id_text(app).text);
}

/* One that leads nowhere holds nothing. */
static Status add_real_path(Arena *arena, const char *path, Strings *paths)
{
    char real[PATH_MAX];
    const char *copy = realpath(path, real) ? arena_copy(arena, str_of(real)) : "";
    NEED(copy);
    return *copy ? VEC_PUSH(arena, paths, copy) : STATUS_OK;
}

static Status add_if_link(Arena *arena, const char *path, Strings *paths)
{
    return readlink(path, (char[1]){0}, 1) > 0 ? add_real_path(arena, path, paths) : STATUS_OK;
}

Status root_real_paths(Arena *arena, const char *root, Strings *paths, Diagnostics *diags)
{
    static const struct {
        const char *name;
        bool has_one_for_each_app;
    } PARTS[] = {{"registry.db", false},
                 {"store", true},
                 {"app", false},
                 {"cache", false},
                 {"cache/app", true},
                 {"data", false},
                 {"data/app", true},
                 {"log", false},
                 {"log/app", true},
                 {"etc", false},
                 {"etc/decapp.yaml", false},
                 {"etc/decapp.d", true}};
    TRY(add_real_path(arena, root, paths));
    for (size_t i = 0; i < COUNT_OF(PARTS); i++) {
        SCOPED(Arena) scratch = {0};
        Strings names = {0};
        FilePath part = file_path("%s/%s", root, PARTS[i].name);
        TRY(add_if_link(arena, part.text, paths));
        if (PARTS[i].has_one_for_each_app)
            TRY(folder_list(&scratch, AT_FDCWD, part.text, &names, diags));
        VEC_EACH (name, &names)
            TRY(add_if_link(arena, file_path("%s/%s", part.text, *name).text, paths));
    }
    return STATUS_OK;
}

Status store_scan(Arena *arena, const char *root, const Id *app, StoreItems *items,
                  Diagnostics *diags)
{
    Strings names = {0};
    TRY(folder_list(arena, AT_FDCWD, store_app_path(root, app).text, &names, diags));
    VEC_EACH (name, &names) {
        size_t digits = strspn(*name, "0123456789");
        bool unfinished = !strcmp(*name + digits, MARKER_SUFFIX);
        uint64_t number;
        if ((unfinished || !(*name)[digits]) && **name != '0' &&
            str_to_number((Str){*name, digits}, 10, &number) && number < INT64_MAX)
            TRY(VEC_PUSH(arena, items, (StoreItem){(int64_t)number, unfinished}));
    }
    return STATUS_OK;
}

Status folder_app_ids(Arena *arena, const char *folder, const char *prefix, Ids *ids,
                      Diagnostics *diags)
{
    Strings names = {0};
    TRY(folder_list(arena, AT_FDCWD, folder, &names, diags));
    VEC_EACH (name, &names) {
        Id id;
        if (!str_starts(str_of(*name), str_of(prefix)))
            continue;
        Str rest = str_of(*name + strlen(prefix));
        if (id_parse(rest, &id) && str_is(rest, id_text(&id).text))
            TRY(VEC_PUSH(arena, ids, id));
    }
    return STATUS_OK;
}

Status store_app_ids(Arena *arena, const char *root, Ids *ids, Diagnostics *diags)
{
    return folder_app_ids(arena, file_path("%s/store", root).text, "", ids, diags);
}

Status store_holds_apps(const char *root, bool *holds, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Ids apps = {0};
    *holds = false;
    TRY(store_app_ids(&arena, root, &apps, diags));
    VEC_EACH (app, &apps) {
        StoreItems items = {0};
        TRY(store_scan(&arena, root, app, &items, diags));
        /* In this order, since a failed install deletes its folder first and its marker last. */
        VEC_EACH (item, &items)
            *holds |= !file_exists(store_marker_path(root, app, item->number).text) &&
                      file_exists(store_generation_path(root, app, item->number).text);
    }
    return STATUS_OK;
}
