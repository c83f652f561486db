#include "installer/sandbox/ownership.h"

#include <fcntl.h>
#include <unistd.h>

#include "acl/support/map.h"
#include "installer/system/copy.h"

/* Leaves alone what is right already. */
static Status set_access(const Visit *visit, User owner, mode_t mode, Diagnostics *diags)
{
    const struct statx *info = &visit->info;
    if ((info->stx_uid != owner.uid || info->stx_gid != owner.gid) &&
        fchownat(visit->folder, visit->name, owner.uid, owner.gid, AT_SYMLINK_NOFOLLOW))
        return io_failed(diags, "change the owner of", visit->path);
    if (!S_ISLNK(info->stx_mode) && mode != (info->stx_mode & ALLPERMS) &&
        fchmodat(visit->folder, visit->name, mode, AT_SYMLINK_NOFOLLOW))
        return io_failed(diags, "change the mode of", visit->path);
    return STATUS_OK;
}

/* A file with several names, of which some may be elsewhere on the host. */
typedef struct {
    Str key; /* the bytes of `identity` */
    uint64_t identity[3];
    uint32_t names_left; /* that the walk has not met */
    const char *path;
} LinkedFile;

/* A walk that changes files for the sandbox's user. */
typedef struct {
    User user;
    Arena arena;
    Map by_identity;
    VEC(LinkedFile *) linked;
    struct {
        size_t count;
        uid_t owner; /* of the first, which is at `path` */
        const char *path;
        bool has_more_owners;
    } taken; /* from other ordinary users */
} Handover;

static void handover_release(Handover *handover)
{
    arena_release(&handover->arena);
}
DEFINE_SCOPED(Handover, handover_release)

static LinkedFile describe_linked(const Visit *visit)
{
    const struct statx *info = &visit->info;
    return (LinkedFile){.identity = {info->stx_dev_major, info->stx_dev_minor, info->stx_ino},
                        .names_left = info->stx_nlink};
}

/* NULL unless the file has been met before. */
static LinkedFile *find_linked(const Handover *handover, const Visit *visit)
{
    LinkedFile met = describe_linked(visit);
    return map_find(&handover->by_identity, NULL, (Str){(char *)met.identity, sizeof met.identity});
}

/* Changes a file with several hard links only when the walk has met all of them, which proves that
 * none is elsewhere on the host. */
static Status set_access_if_only_here(Handover *handover, const Visit *visit, User owner,
                                      mode_t mode, Diagnostics *diags)
{
    if (!visit_has_other_names(visit))
        return set_access(visit, owner, mode, diags);
    LinkedFile *file = find_linked(handover, visit);
    if (!file) {
        NEED(file = NEW(&handover->arena, LinkedFile));
        *file = describe_linked(visit);
        file->key = (Str){(char *)file->identity, sizeof file->identity};
        NEED(file->path = arena_copy(&handover->arena, str_of(visit->path)));
        TRY(map_add(&handover->arena, &handover->by_identity, NULL, file));
        TRY(VEC_PUSH(&handover->arena, &handover->linked, file));
    }
    return --file->names_left ? STATUS_OK : set_access(visit, owner, mode, diags);
}

static Status note_taken(Handover *handover, const Visit *visit)
{
    uid_t owner = visit->info.stx_uid;
    if (owner == geteuid() || owner == handover->user.uid)
        return STATUS_OK;
    if (!handover->taken.count++) {
        handover->taken.owner = owner;
        NEED(handover->taken.path = arena_copy(&handover->arena, str_of(visit->path)));
    }
    handover->taken.has_more_owners |= owner != handover->taken.owner;
    return STATUS_OK;
}

static Status give(void *context, const Visit *visit, Diagnostics *diags)
{
    Handover *handover = context;
    User user = handover->user;
    if (visit_is_inner_mount(visit) ||
        (visit_has_other_names(visit) && visit->info.stx_uid == user.uid))
        return STATUS_OK;
    TRY(set_access_if_only_here(handover, visit, user, visit->info.stx_mode & ALLPERMS, diags));
    const LinkedFile *linked = visit_has_other_names(visit) ? find_linked(handover, visit) : NULL;
    return linked && linked->names_left ? STATUS_OK : note_taken(handover, visit);
}

static void warn_of_files_left(const Handover *handover, Diagnostics *diags)
{
    const char *first = NULL;
    size_t count = 0;
    VEC_EACH (file, &handover->linked)
        if ((*file)->names_left && !count++)
            first = (*file)->path;
    if (count)
        WARN(diags, CODE_SANDBOX, NOWHERE,
             "the app may be unable to use %zu file%s with a hard link outside its folders, such "
             "as %s" HELP "replace each with a copy, which decapp can then give to the app's user",
             count, plural(count), first);
}

static void warn_of_files_taken(const Handover *handover, Diagnostics *diags)
{
    size_t count = handover->taken.count;
    if (count)
        WARN(diags, CODE_OWNER_CHANGED, NOWHERE,
             "%zu file%s of user %s%s now belong%s to the sandbox's user %s, such as %s" HELP
             "an app must own its data and log folders; keep files that it should not own "
             "elsewhere, and give these back with `chown`",
             count, count == 1 ? " or folder" : "s and folders",
             user_label(handover->taken.owner).text,
             handover->taken.has_more_owners ? " and others" : "", count == 1 ? "s" : "",
             user_label(handover->user.uid).text, handover->taken.path);
}

Status ownership_give(const View *view, const Strings *folders, Diagnostics *diags)
{
    SCOPED(Handover) handover = {.user = view->user};
    if (!view_changes_user(view))
        return STATUS_OK;
    Status status = STATUS_OK;
    VEC_EACH (folder, folders) /* the folder itself may be the operator's link */
        if (status == STATUS_OK)
            status = tree_walk(file_path("%s/.", *folder).text, give, &handover, diags);
    warn_of_files_taken(&handover, diags);
    warn_of_files_left(&handover, diags);
    return status;
}

bool ownership_is_given(const View *view, const char *folder)
{
    struct stat info;
    return stat(folder, &info) == 0 && info.st_uid == view->user.uid;
}

static Status allow_reading(void *context, const Visit *visit, Diagnostics *diags)
{
    Handover *handover = context;
    const struct statx *info = &visit->info;
    mode_t mode = info->stx_mode & ALLPERMS, needed = mode_group_bits_needed(mode);
    if (!needed || visit->is_mount ||
        (info->stx_gid == handover->user.gid && (mode & needed) == needed))
        return STATUS_OK;
    return set_access_if_only_here(handover, visit, (User){info->stx_uid, handover->user.gid},
                                   mode | needed, diags);
}

static bool has_files_left(const Handover *handover)
{
    bool found = false;
    VEC_EACH (file, &handover->linked)
        found |= (*file)->names_left > 0;
    return found;
}

/* Visits only the files that an earlier walk has met under another name. */
static Status allow_if_met(void *context, const Visit *visit, Diagnostics *diags)
{
    return find_linked(context, visit) ? allow_reading(context, visit, diags) : STATUS_OK;
}

/* An upgrade links unchanged files to those of the generation before, so the other names of a file
 * may be in the app's other generations. */
static Status allow_in_other_generations(Handover *handover, const View *view, Diagnostics *diags)
{
    const char *root = view->host->root;
    StoreItems items = {0};
    TRY(store_scan(&handover->arena, root, &view->app, &items, diags));
    VEC_EACH (item, &items) {
        FilePath service =
            file_path("%s/%s", store_generation_path(root, &view->app, item->number).text,
                      PART_NAMES[PART_SERVICE]);
        /* An install may be deleting it, so this may fail. */
        if (!item->unfinished && strcmp(service.text, view->service) != 0)
            TRY(status_if_fatal(tree_walk(service.text, allow_if_met, handover, UNREPORTED)));
    }
    return STATUS_OK;
}

/* A copy of the root that `cp -al` has made shares each file, and must not change with it. */
static Status allow_reading_copy(void *context, const Visit *visit, Diagnostics *diags)
{
    Handover *handover = context;
    const struct statx *info = &visit->info;
    const LinkedFile *file = find_linked(handover, visit);
    if (!file || !file->names_left || !S_ISREG(info->stx_mode) || info->stx_uid != geteuid())
        return STATUS_OK;
    mode_t mode = info->stx_mode & ALLPERMS;
    TRY(visit_replace_with_copy(visit, diags));
    return set_access(visit, (User){info->stx_uid, handover->user.gid},
                      mode | mode_group_bits_needed(mode), diags);
}

/* Tries again from the start, to find what even that has left. */
static Status allow_reading_copies(Handover *handover, const View *view, Diagnostics *diags)
{
    WARN(diags, CODE_SANDBOX, NOWHERE,
         "private files of the app have hard links outside its folders, so they are replaced with "
         "copies that it can read" HELP
         "nothing need be done; the files that they were linked to are not changed");
    TRY(status_if_fatal(
        tree_walk(view->service, allow_reading_copy, handover, AS_WARNINGS(diags))));
    handover_release(handover);
    *handover = (Handover){.user = view->user};
    return tree_walk(view->service, allow_reading, handover, diags);
}

Status ownership_allow_reading(const View *view, Diagnostics *diags)
{
    /* The group of the generation's own folder shows that this was done. */
    FilePath generation = file_path_parent(view->service);
    User user = view->user;
    struct stat info;
    if (!view_changes_user(view) || (stat(generation.text, &info) == 0 && info.st_gid == user.gid))
        return STATUS_OK;
    SCOPED(Handover) handover = {.user = user};
    TRY(tree_walk(view->service, allow_reading, &handover, diags));
    if (has_files_left(&handover))
        TRY(allow_in_other_generations(&handover, view, diags));
    if (has_files_left(&handover))
        TRY(allow_reading_copies(&handover, view, diags));
    warn_of_files_left(&handover, diags);
    if (has_files_left(&handover))
        return STATUS_OK; /* without the mark, so that the next start tries again */
    return lchown(generation.text, (uid_t)-1, user.gid)
               ? io_failed(diags, "change the group of", generation.text)
               : STATUS_OK;
}

static Status reclaim(void *context, const Visit *visit, Diagnostics *diags)
{
    mode_t mode = visit->info.stx_mode;
    bool is_special = !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode);
    bool may_be_elsewhere = visit_has_other_names(visit) && !*(const bool *)context;
    if (is_special || (may_be_elsewhere && mode & (S_ISUID | S_ISGID)))
        return visit_delete(visit) ? STATUS_OK : io_failed(diags, "delete", visit->path);
    if (may_be_elsewhere || visit->is_mount)
        return STATUS_OK;
    return set_access(visit, (User){geteuid(), getegid()},
                      (mode & FOLDER_MODE) | (S_ISDIR(mode) ? S_IRWXU : S_IRUSR), diags);
}

Status ownership_reclaim(const char *service, bool confined, Diagnostics *diags)
{
    return tree_walk(service, reclaim, &confined, diags);
}
