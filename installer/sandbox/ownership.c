#include "installer/sandbox/ownership.h"

#include <fcntl.h>
#include <unistd.h>

#include "acl/support/map.h"
#include "installer/system/walk.h"

static bool has_other_names(const Visit *visit)
{
    return !S_ISDIR(visit->info.stx_mode) && visit->info.stx_nlink > 1;
}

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
} Handover;

static void handover_release(Handover *handover)
{
    arena_release(&handover->arena);
}
DEFINE_SCOPED(Handover, handover_release)

/* Changes a file with several hard links only when the walk has met all of them, which proves that
 * none is elsewhere on the host. */
static Status set_access_if_only_here(Handover *handover, const Visit *visit, User owner,
                                      mode_t mode, Diagnostics *diags)
{
    if (!has_other_names(visit))
        return set_access(visit, owner, mode, diags);
    const struct statx *info = &visit->info;
    LinkedFile met = {.identity = {info->stx_dev_major, info->stx_dev_minor, info->stx_ino},
                      .names_left = info->stx_nlink};
    LinkedFile *file =
        map_find(&handover->by_identity, NULL, (Str){(char *)met.identity, sizeof met.identity});
    if (!file) {
        NEED(file = NEW(&handover->arena, LinkedFile));
        *file = met;
        file->key = (Str){(char *)file->identity, sizeof file->identity};
        NEED(file->path = arena_copy(&handover->arena, str_of(visit->path)));
        TRY(map_add(&handover->arena, &handover->by_identity, NULL, file));
        TRY(VEC_PUSH(&handover->arena, &handover->linked, file));
    }
    return --file->names_left ? STATUS_OK : set_access(visit, owner, mode, diags);
}

static Status give(void *context, const Visit *visit, Diagnostics *diags)
{
    Handover *handover = context;
    User user = handover->user;
    if ((visit->is_mount && visit->parent) ||
        (has_other_names(visit) && visit->info.stx_uid == user.uid))
        return STATUS_OK;
    return set_access_if_only_here(handover, visit, user, visit->info.stx_mode & ALLPERMS, diags);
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

Status ownership_give(const View *view, const Strings *folders, Diagnostics *diags)
{
    SCOPED(Handover) handover = {.user = view->user};
    if (!view_changes_user(view))
        return STATUS_OK;
    VEC_EACH (folder, folders) /* the folder itself may be the operator's link */
        TRY(tree_walk(file_path("%s/.", *folder).text, give, &handover, diags));
    warn_of_files_left(&handover, diags);
    return STATUS_OK;
}

bool ownership_is_given(const View *view, const char *folder)
{
    struct stat info;
    return stat(folder, &info) == 0 && info.st_uid == view->user.uid;
}

static Status share(void *context, const Visit *visit, Diagnostics *diags)
{
    mode_t mode = visit->info.stx_mode & ALLPERMS, usable = mode >> 6 & (S_IROTH | S_IXOTH);
    Handover *handover = context;
    if ((mode & usable) == usable || visit->is_mount)
        return STATUS_OK;
    return set_access_if_only_here(handover, visit, (User){visit->info.stx_uid, handover->user.gid},
                                   mode | usable << 3, diags);
}

Status ownership_share(const View *view, Diagnostics *diags)
{
    /* The group of the generation's own folder shows that this was done. */
    FilePath generation = file_path_parent(view->service);
    User user = view->user;
    struct stat info;
    if (!view_changes_user(view) || (stat(generation.text, &info) == 0 && info.st_gid == user.gid))
        return STATUS_OK;
    SCOPED(Handover) handover = {.user = user};
    TRY(tree_walk(view->service, share, &handover, diags));
    return lchown(generation.text, (uid_t)-1, user.gid)
               ? io_failed(diags, "change the group of", generation.text)
               : STATUS_OK;
}

static Status reclaim(void *context, const Visit *visit, Diagnostics *diags)
{
    mode_t mode = visit->info.stx_mode;
    bool is_special = !S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode);
    bool may_be_elsewhere = has_other_names(visit) && !*(const bool *)context;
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
