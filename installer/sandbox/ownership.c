#include "installer/sandbox/ownership.h"

#include <fcntl.h>
#include <unistd.h>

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

static Status give(void *context, const Visit *visit, Diagnostics *diags)
{
    const User *user = context;
    if (has_other_names(visit) || (visit->is_mount && !visit->is_top))
        return STATUS_OK;
    return set_access(visit, *user, visit->info.stx_mode & ALLPERMS, diags);
}

Status ownership_give(const View *view, const char *folder, Diagnostics *diags)
{
    User user = view->user;
    /* The folder itself may be the operator's link. */
    return view_changes_user(view) ? tree_walk(file_path("%s/.", folder).text, give, &user, diags)
                                   : STATUS_OK;
}

bool ownership_is_given(const View *view, const char *folder)
{
    struct stat info;
    return stat(folder, &info) == 0 && info.st_uid == view->user.uid;
}

static Status share(void *context, const Visit *visit, Diagnostics *diags)
{
    mode_t mode = visit->info.stx_mode & ALLPERMS, usable = mode >> 6 & (S_IROTH | S_IXOTH);
    if ((mode & usable) == usable || has_other_names(visit) || visit->is_mount)
        return STATUS_OK;
    return set_access(visit, (User){visit->info.stx_uid, ((const User *)context)->gid},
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
    TRY(tree_walk(view->service, share, &user, diags));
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
