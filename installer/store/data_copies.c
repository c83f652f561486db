#include "installer/store/data_copies.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static FilePath data_path(const Host *host, const Id *app)
{
    return persistent_path(host->root, PERSISTENT_DATA, app);
}

static bool are_on_one_mount(const char *a, const char *b)
{
    FilePath point = file_mount_point(a);
    return point.text[0] && !strcmp(point.text, file_mount_point(b).text);
}

/* A link or a mount point must stay where it is, and so must a btrfs subvolume, which has a device
 * of its own. A mount further down would move with the folder. */
bool data_folder_can_be_swapped(const Host *host, const Id *app, const TreeSize *size)
{
    struct stat folder, above;
    FilePath path = data_path(host, app), all = file_path_parent(path.text);
    if (lstat(path.text, &folder) || stat(all.text, &above))
        return errno == ENOENT;
    return S_ISDIR(folder.st_mode) && folder.st_dev == above.st_dev && !size->has_mounts &&
           are_on_one_mount(path.text, all.text);
}

Copying data_copy_foresee(const Host *host, const Id *app, const TreeSize *size, uint64_t more,
                          bool needs_clone)
{
    /* A copy that just fitted would leave no room for the change itself, nor for the app. */
    uint64_t spare = size->room / 8 + (256 << 10);
    FilePath place = file_nearest_existing(data_copies_path(host->root, app).text);
    SCOPED(Fd) disk = open(place.text, O_PATH | O_CLOEXEC);
    bool is_roots = are_on_one_mount(place.text, host->root);
    bool fits = size->room + (is_roots ? more : 0) + spare <= disk_free_space(disk);
    if ((needs_clone || !fits) && tree_can_be_cloned(data_path(host, app).text, place.text))
        return COPYING_CLONES;
    return fits ? COPYING_FITS : COPYING_HAS_NO_ROOM;
}

/* The name of a copy's folder, and of any that goes with it, starts with its number. */
static int64_t number_of(const char *name)
{
    uint64_t number;
    return str_to_number((Str){name, strcspn(name, ".")}, 10, &number) && number < INT32_MAX
               ? (int64_t)number
               : 0;
}

Status data_copy_choose_number(const Host *host, const Id *app, const DataRecord *data,
                               int64_t *number, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings names = {0};
    TRY(folder_list(&arena, AT_FDCWD, data_copies_path(host->root, app).text, &names, diags));
    *number = 1;
    VEC_EACH (name, &names)
        *number = LARGER(*number, number_of(*name) + 1);
    VEC_EACH (copy, &data->copies)
        *number = LARGER(*number, copy->number + 1);
    return STATUS_OK;
}

static Status make_copy(const char *from, const char *to, CopyProgress *progress,
                        Diagnostics *diags)
{
    FilePath copies = file_path_parent(to);
    TRY(folder_make_private(file_path_parent(copies.text).text, NULL, diags));
    TRY(folder_make_private(copies.text, NULL, diags));
    if (mkdir(to, S_IRWXU))
        return io_failed(diags, "create the folder", to);
    TRY(tree_copy(from, to, progress, diags));
    return tree_sync(copies.text, diags);
}

Status data_copy_make(const Host *host, const Id *app, const char *from, DataCopy *copy,
                      Diagnostics *diags)
{
    CopyProgress progress = {.observer = host->observer, .expected_bytes = copy->bytes};
    TRY(make_copy(from, data_copy_path(host->root, app, copy->number).text, &progress, diags));
    copy->bytes = progress.size.bytes;
    copy->fingerprint = progress.size.fingerprint;
    return STATUS_OK;
}

/* An attempt that was interrupted may have set the data aside already. What the folder holds then
 * is most likely a part of the copy, but it may be something that the owner has put there since. So
 * it is set aside too, beside the first. */
static FilePath first_free_name(const FilePath *aside)
{
    FilePath name = *aside;
    for (int attempt = 2; file_exists(name.text); attempt++)
        name = file_path("%s.%d", aside->text, attempt);
    return name;
}

/* An ordinary user can move a folder only if they may write to it. */
static bool move_folder(const char *from, const char *to)
{
    struct stat info;
    if (rename(from, to) == 0)
        return true;
    return errno == EACCES && stat(from, &info) == 0 && chmod(from, info.st_mode | S_IWUSR) == 0 &&
           rename(from, to) == 0 && chmod(to, info.st_mode) == 0;
}

static Status swap(const char *data, const char *copy, const FilePath *aside, Diagnostics *diags)
{
    /* What the failed version wrote must be durable before it has only this name. */
    TRY(tree_sync(file_exists(data) ? data : copy, diags));
    if (!file_exists(data))
        mkdir(aside->text, S_IRWXU); /* if it has deleted the folder, it has left nothing */
    else if (!move_folder(data, first_free_name(aside).text))
        return io_failed(diags, "set aside", data);
    return move_folder(copy, data) ? STATUS_OK : io_failed(diags, "put back", copy);
}

static Status delete_unless_mounted(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)context;
    return !visit->parent || visit->is_mount || visit_delete(visit) || errno == ENOTEMPTY
               ? STATUS_OK
               : io_failed(diags, "delete", visit->path);
}

static Status empty_folder(const char *path, Diagnostics *diags)
{
    return tree_walk(file_path("%s/", path).text, delete_unless_mounted, NULL, diags);
}

static Status copy_aside(const char *data, const FilePath *aside, Diagnostics *diags)
{
    FilePath draft = file_path("%s.new", aside->text);
    TRY(tree_remove(draft.text, diags));
    Status status = make_copy(data, draft.text, &(CopyProgress){0}, diags);
    if (status == STATUS_OK && rename(draft.text, first_free_name(aside).text))
        status = io_failed(diags, "set aside", data);
    if (status != STATUS_OK)
        tree_remove(draft.text, UNREPORTED);
    return status == STATUS_OK ? file_sync(file_path_parent(aside->text).text, diags) : status;
}

static Status refill(const char *data, const char *copy, const FilePath *aside, Diagnostics *diags)
{
    if (!file_exists(aside->text) || !folder_is_empty(data))
        TRY(copy_aside(data, aside, diags));
    TRY(empty_folder(data, diags));
    Status status = tree_copy(copy, data, &(CopyProgress){0}, diags);
    if (status != STATUS_OK) /* or each new attempt would set the same part aside again */
        empty_folder(data, UNREPORTED);
    return status == STATUS_OK ? tree_sync(data, diags) : status;
}

Status data_copy_put_back(const Host *host, const Id *app, const DataCopy *due, Diagnostics *diags)
{
    FilePath data = data_path(host, app), copy = data_copy_path(host->root, app, due->number),
             aside = data_copy_path(host->root, app, due->displaces);
    TreeSize size;
    if (file_is_absent(copy.text) && file_is_absent(aside.text))
        return STATUS_NO;
    if (!file_is_absent(copy.text)) { /* otherwise it was swapped in already */
        TRY(tree_measure(data.text, &size));
        TRY(data_folder_can_be_swapped(host, app, &size)
                ? swap(data.text, copy.text, &aside, diags)
                : refill(data.text, copy.text, &aside, diags));
    }
    TRY(file_sync(file_path_parent(copy.text).text, diags));
    return file_sync(file_path_parent(data.text).text, diags);
}

Status data_copy_delete(const Host *host, const Id *app, int64_t number, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings names = {0};
    FilePath copies = data_copies_path(host->root, app), all = file_path_parent(copies.text);
    TRY(folder_list(&arena, AT_FDCWD, copies.text, &names, diags));
    VEC_EACH (name, &names)
        if (!number || number_of(*name) == number)
            TRY(tree_remove(file_path("%s/%s", copies.text, *name).text, diags));
    /* The folder that all apps share may be about to get another app's, which folder_make allows
     * for. */
    if (rmdir(copies.text) == 0)
        rmdir(all.text);
    return names.count ? file_sync(file_nearest_existing(copies.text).text, diags) : STATUS_OK;
}
