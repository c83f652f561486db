#include "installer/stack/app_manager_dirs.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>

#include "installer/stack/app_manager.h"
#include "manifest/version.h"

static FilePath folder_of(const char *root, const Id *app, Part part)
{
    return file_path("%s/app/%s%s", root, PART_CYFS_FOLDERS[part], id_text(app).text);
}

static bool is_real_folder(const char *path)
{
    struct stat info;
    return lstat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static Status find_web_version(Arena *arena, const char *root, const Id *app, const char **highest,
                               Diagnostics *diags)
{
    FilePath folder = folder_of(root, app, PART_WEB);
    Strings names = {0};
    *highest = NULL;
    TRY(folder_list(arena, AT_FDCWD, folder.text, &names, diags));
    VEC_EACH (name, &names)
        if (is_real_folder(file_path("%s/%s", folder.text, *name).text) &&
            (!*highest || version_compare(str_of(*name), str_of(*highest)) > 0))
            *highest = *name;
    return STATUS_OK;
}

/* Whether app-manager made this part's folder. The web part's folder is a real folder under decapp
 * too, so there the test is whether it holds a version that is not a link. */
static bool is_app_managers(const char *root, const Id *app, Part part, const char *web_version)
{
    return part == PART_WEB ? web_version != NULL : is_real_folder(folder_of(root, app, part).text);
}

Status app_manager_dirs_look(const Host *host, const Id *app, DirsFound *found, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    const char *web_version, *version = NULL;
    TRY(find_web_version(&arena, host->root, app, &web_version, diags));
    *found = (DirsFound){0};
    for (Part part = 0; part < PART_COUNT; part++)
        found->parts |= is_app_managers(host->root, app, part, web_version) ? 1U << part : 0;
    if (!found->parts || found->parts & (1U << PART_SERVICE | 1U << PART_WEB))
        return STATUS_OK;
    TRY(app_manager_read_version(&arena, host, app, &version, UNREPORTED));
    found->are_leftovers = !version;
    return STATUS_OK;
}

Status app_manager_dirs_find(Arena *arena, const char *root, const Id *app, const char *version,
                             AppManagerDirs *dirs, Diagnostics *diags)
{
    *dirs = (AppManagerDirs){.version = version};
    if (!version ||
        !is_real_folder(file_path("%s/%s", folder_of(root, app, PART_WEB).text, version).text))
        TRY(find_web_version(arena, root, app, &dirs->version, diags));
    const char *inside[PART_COUNT] = {[PART_SERVICE] = ".",
                                      [PART_WEB] = dirs->version ? dirs->version : "none",
                                      [PART_ACL] = "acl.cfg",
                                      [PART_DEPENDENT] = "dependent.cfg"};
    for (Part part = 0; part < PART_COUNT; part++)
        NEED(dirs->paths[part] = arena_printf(arena, "%s%s/%s", PART_CYFS_FOLDERS[part],
                                              id_text(app).text, inside[part]));
    return STATUS_OK;
}

Status app_manager_dirs_list_apps(Arena *arena, const Host *host, Ids *apps, Diagnostics *diags)
{
    for (Part part = 0; part < PART_COUNT; part++) {
        Strings names = {0};
        TRY(folder_list(arena, AT_FDCWD,
                        file_path("%s/app/%s", host->root, PART_CYFS_FOLDERS[part]).text, &names,
                        diags));
        VEC_EACH (name, &names) {
            Id app;
            DirsFound found = {0};
            if (id_parse(str_of(*name), &app) && id_is_kind(&app, ID_APP) &&
                !ids_contain(apps, &app))
                TRY(app_manager_dirs_look(host, &app, &found, diags));
            if (found.parts)
                TRY(VEC_PUSH(arena, apps, app));
        }
    }
    return STATUS_OK;
}

FilePath app_manager_dirs_backup_path(const char *root, const Id *app)
{
    return file_path("%s/app/before-decapp/%s", root, id_text(app).text);
}

Status app_manager_dirs_move_aside(const char *root, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    FilePath backup = app_manager_dirs_backup_path(root, app);
    const char *web_version;
    TRY(find_web_version(&arena, root, app, &web_version, diags));
    for (Part part = 0; part < PART_COUNT; part++) {
        if (!is_app_managers(root, app, part, web_version))
            continue;
        TRY(folder_make(backup.text, NULL, diags));
        FilePath from = folder_of(root, app, part),
                 to = file_path("%s/%s", backup.text, PART_NAMES[part]);
        for (int copy = 2; file_exists(to.text); copy++)
            to = file_path("%s/%s.%d", backup.text, PART_NAMES[part], copy);
        if (rename(from.text, to.text))
            return io_failed(diags, "move", from.text);
    }
    return STATUS_OK;
}
