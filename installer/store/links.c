#include "installer/store/links.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/system/walk.h"

/* The relative path from each part's link back up to the root. */
static const char *const UP_TO_ROOT[PART_COUNT] = {[PART_SERVICE] = "..",
                                                   [PART_WEB] = "../../..",
                                                   [PART_ACL] = "../..",
                                                   [PART_DEPENDENT] = "../.."};

typedef struct {
    FilePath path, target;
    const char *root, *up; /* the target is `up`, then a path in the root; NULL in the store */
} Link;

static Link link_of(const char *root, const Id *app, Part part, const char *version)
{
    IdText id = id_text(app);
    bool web = part == PART_WEB;
    return (Link){file_path("%s/app/%s%s%s%s", root, PART_CYFS_FOLDERS[part], id.text,
                            web ? "/" : "", web ? version : ""),
                  file_path("%s/store/%s/current/%s", UP_TO_ROOT[part], id.text, PART_NAMES[part]),
                  root, UP_TO_ROOT[part]};
}

/* app-manager runs the commands of any app that it finds at app/<id>, even of one that it was told
 * to leave alone, and may run them as root outside any sandbox. So it must find no service there.
 */
static bool needs_link(const Host *host, const Generation *generation, Part part)
{
    return generation->parts & 1U << part && !(part == PART_SERVICE && host_is_shared(host));
}

static bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_ino == second.st_ino &&
           first.st_dev == second.st_dev;
}

/* The target to give a link. It is normally relative. If `app/` is itself a link, `..` does not
 * lead back to the root, so the target must be absolute. */
static FilePath working_target(const Link *link)
{
    char root[PATH_MAX], above[PATH_MAX];
    if (!link->up ||
        !realpath(file_path("%s/%s", file_path_parent(link->path.text).text, link->up).text,
                  above) ||
        !realpath(link->root, root) || !strcmp(above, root))
        return link->target;
    return file_path("%s%s", root, link->target.text + strlen(link->up));
}

typedef enum { LINK_ABSENT, LINK_OURS, LINK_FOREIGN } LinkState;

/* Whether decapp made a link with this target. An absolute target counts, unless it leads into
 * another root. */
static bool is_ours(const Link *link, const char *target)
{
    if (!strcmp(target, link->target.text))
        return true;
    const char *inside = link->up ? link->target.text + strlen(link->up) : NULL;
    return inside && *target == '/' && str_ends_any_case(str_of(target), inside) &&
           (file_is_absent(target) ||
            same_file(target, file_path("%s%s", link->root, inside).text));
}

/* What stands where the link belongs. */
static Status read_state(const Link *link, LinkState *found, Diagnostics *diags)
{
    char target[PATH_MAX] = "";
    if (readlink(link->path.text, target, sizeof target - 1) < 0 && errno != EINVAL) {
        *found = LINK_ABSENT;
        return errno == ENOENT || errno == ENOTDIR
                   ? STATUS_OK
                   : io_failed(diags, "read the link", link->path.text);
    }
    *found = is_ours(link, target) ? LINK_OURS : LINK_FOREIGN;
    return STATUS_OK;
}

static Status report_taken(const char *path, Diagnostics *diags)
{
    return FAIL(diags, CODE_PATH_TAKEN, NOWHERE,
                "%s is in the way, and decapp did not create it" HELP
                "move it away, then try again; if app-manager put it there, `decapp "
                "adopt` takes the app over",
                path);
}

static Status check_folder_free(FilePath path, Diagnostics *diags)
{
    path = file_nearest_existing(path.text);
    struct stat info;
    if (stat(path.text, &info) == 0)
        return S_ISDIR(info.st_mode) ? STATUS_OK : report_taken(path.text, diags);
    if (errno != ENOENT)
        return io_failed(diags, "look at", path.text);
    FixedText broken = file_describe_broken_link(path.text);
    return broken.text[0]
               ? FAIL(diags, CODE_PATH_TAKEN, NOWHERE, "%s" HELP BROKEN_LINK_HELP, broken.text)
               : STATUS_OK;
}

static Status check_link_free(const Link *link, Diagnostics *diags)
{
    LinkState found;
    TRY(read_state(link, &found, diags));
    if (found != LINK_ABSENT)
        return found == LINK_OURS ? STATUS_OK : report_taken(link->path.text, diags);
    return check_folder_free(file_path_parent(link->path.text), diags);
}

Status links_check_free(const char *root, const Generation *generation, Diagnostics *diags)
{
    size_t errors = diags->errors;
    for (Part part = 0; part < PART_COUNT; part++) {
        Link link = link_of(root, &generation->app, part, generation->version);
        if (generation->parts & 1U << part)
            KEEP_GOING(check_link_free(&link, diags));
    }
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        KEEP_GOING(check_folder_free(persistent_path(root, kind, &generation->app), diags));
    return diag_verdict(diags, errors);
}

static Status check_can_make(FilePath path, Diagnostics *diags)
{
    return !file_is_absent(path.text) || faccessat(AT_FDCWD, file_nearest_existing(path.text).text,
                                                   W_OK | X_OK, AT_EACCESS) == 0
               ? STATUS_OK
               : io_failed(diags, "create", path.text);
}

Status links_check_writable(const Host *host, const Generation *generation, Diagnostics *diags)
{
    const char *root = host->root;
    for (Part part = 0; part < PART_COUNT; part++)
        if (needs_link(host, generation, part))
            TRY(check_can_make(link_of(root, &generation->app, part, generation->version).path,
                               diags));
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        TRY(check_can_make(persistent_path(root, kind, &generation->app), diags));
    return STATUS_OK;
}

/* Syncs the folder that holds `path`, and those that hold any folders that were `made` for it.
 * Recovery does not come back to an app that is finished, so its links must outlast a power cut. */
static Status sync_name(FilePath path, int made, Diagnostics *diags)
{
    for (; made >= 0; made--) {
        path = file_path_parent(path.text);
        TRY(file_sync(path.text, diags));
    }
    return STATUS_OK;
}

static Status remove_link(const Link *link, Diagnostics *diags)
{
    LinkState found;
    TRY(read_state(link, &found, diags));
    if (found != LINK_OURS)
        return STATUS_OK;
    return unlink(link->path.text) ? io_failed(diags, "delete", link->path.text)
                                   : sync_name(link->path, 0, diags);
}

/* Whether the link leads nowhere, although the part is there. */
static bool is_broken(const Link *link)
{
    return access(link->path.text, F_OK) &&
           file_exists(file_path("%s%s", link->root, link->target.text + strlen(link->up)).text);
}

static bool is_behind_broken_link(FilePath path)
{
    return file_describe_broken_link(path.text).text[0];
}

/* Creates or repairs a link. If something else is in its way, or its disk is not mounted, that is
 * left for `verify` to report. */
static Status make_link(const Link *link, Diagnostics *diags)
{
    LinkState found;
    TRY(read_state(link, &found, diags));
    if (found == LINK_FOREIGN || (found == LINK_OURS && !is_broken(link)) ||
        is_behind_broken_link(file_path_parent(link->path.text)))
        return STATUS_OK;
    TRY(remove_link(link, diags));
    int made = 0;
    TRY(folder_make(file_path_parent(link->path.text).text, &made, diags));
    return symlink(working_target(link).text, link->path.text)
               ? io_failed(diags, "create the link", link->path.text)
               : sync_name(link->path, made, diags);
}

/* Removes the web links of all versions but `kept`, which may be NULL. */
static Status remove_web_links(const char *root, const Id *app, const char *kept,
                               Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings versions = {0};
    FilePath folder = link_of(root, app, PART_WEB, "").path;
    TRY(folder_list(&arena, AT_FDCWD, folder.text, &versions, diags));
    VEC_EACH (version, &versions) {
        Link link = link_of(root, app, PART_WEB, *version);
        if (!str_is(str_of(*version), kept))
            TRY(remove_link(&link, diags));
    }
    if (!kept && file_exists(folder.text))
        rmdir(folder.text); /* it stays if others have put something in it */
    return STATUS_OK;
}

static Status switch_current(const char *root, const Id *app, int64_t number, Diagnostics *diags)
{
    FilePath folder = store_app_path(root, app), draft = file_path("%s/current.new", folder.text);
    Link link = {.path = file_path("%s/current", folder.text),
                 .target = file_path("%" PRId64, number)};
    TRY(tree_remove(draft.text, diags));
    if (!number)
        return tree_remove(link.path.text, diags);
    LinkState found;
    TRY(read_state(&link, &found, diags));
    if (found == LINK_OURS)
        return STATUS_OK;
    if (symlink(link.target.text, draft.text) || rename(draft.text, link.path.text))
        return io_failed(diags, "switch the link", link.path.text);
    return file_sync(folder.text, diags);
}

Status links_publish(const Host *host, const Id *app, const Generation *current, Diagnostics *diags)
{
    const char *root = host->root;
    TRY(switch_current(root, app, current->number, diags));
    for (Part part = 0; part < PART_COUNT; part++) {
        bool wanted = needs_link(host, current, part);
        Link link = link_of(root, app, part, wanted ? current->version : "");
        if (wanted)
            TRY(make_link(&link, diags));
        if (part == PART_WEB)
            TRY(remove_web_links(root, app, wanted ? current->version : NULL, diags));
        else if (!wanted)
            TRY(remove_link(&link, diags));
    }
    FilePath logs = persistent_path(root, PERSISTENT_LOG, app);
    return current->number && !file_exists(logs.text) && !is_behind_broken_link(logs)
               ? folder_make_private(logs.text, NULL, diags)
               : STATUS_OK;
}
