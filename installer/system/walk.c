#include "installer/system/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { SHARES = 4 }; /* the threads that delete a large tree */

typedef struct Level Level;
struct Level {
    Level *above;
    Arena arena;
    Visit visit; /* of this folder */
    size_t path_size;
    Strings names;
    size_t next;
};

typedef struct {
    Level *level; /* NULL above the top */
    Fd folder;    /* of that level */
    Buf path;
    Walker walker;
    size_t share; /* in each folder, it starts this many shares of the names in, and wraps round */
    Diagnostics *diags;
} FolderWalk;

static void drop_level(FolderWalk *walk)
{
    Level *level = walk->level;
    walk->level = level->above;
    arena_release(&level->arena);
    free(level);
}

static void walk_release(FolderWalk *walk)
{
    while (walk->level)
        drop_level(walk);
    fd_close(&walk->folder);
    buf_release(&walk->path);
}

static bool stat_at(Fd folder, const char *name, struct statx *info)
{
    return statx(folder, name, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | (*name ? 0 : AT_EMPTY_PATH),
                 STATX_BASIC_STATS, info) == 0;
}

static bool on_one_device(const struct statx *a, const struct statx *b)
{
    return a->stx_dev_major == b->stx_dev_major && a->stx_dev_minor == b->stx_dev_minor;
}

/* `above` is the folder that holds the entry, or NULL if that is not known. */
static bool is_mount(const struct statx *info, const struct statx *above)
{
    /* Before Linux 5.8, only another device shows a mount. */
    return info->stx_attributes_mask & STATX_ATTR_MOUNT_ROOT
               ? info->stx_attributes & STATX_ATTR_MOUNT_ROOT
               : S_ISDIR(info->stx_mode) && above && !on_one_device(info, above);
}

static Fd open_folder(Fd from, const char *name)
{
    return openat(from, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

/* Moves into a folder, which must still be the one that was seen: the tree may be changing. */
static Status move_to(FolderWalk *walk, Fd folder, const struct statx *expected)
{
    struct statx found;
    fd_close(&walk->folder);
    walk->folder = folder;
    if (folder < 0 || !stat_at(folder, "", &found))
        return io_failed(walk->diags, "open", walk->path.data);
    if (found.stx_ino == expected->stx_ino && on_one_device(&found, expected))
        return STATUS_OK;
    return FAIL(walk->diags, CODE_IO, NOWHERE,
                "%s was moved while it was being read" HELP
                "try again when nothing else is changing that folder",
                walk->path.data);
}

static Status descend(FolderWalk *walk, const Visit *visit)
{
    Status entered = walk->walker.enter(walk->walker.context, visit, walk->diags);
    if (entered != STATUS_OK)
        return status_unless_no(entered);
    Fd folder = open_folder(visit->folder, visit->name);
    if (folder < 0 && errno == ENOENT) /* it has just been deleted, and so was empty */
        return walk->walker.visit(walk->walker.context, visit, walk->diags);
    TRY(move_to(walk, folder, &visit->info));
    Level *level = calloc(1, sizeof(Level));
    NEED(level);
    *level = (Level){.above = walk->level, .visit = *visit, .path_size = walk->path.size};
    walk->level = level;
    return folder_list(&level->arena, walk->folder, ".", &level->names, walk->diags);
}

static Status ascend(FolderWalk *walk)
{
    Visit visit = walk->level->visit;
    drop_level(walk);
    if (walk->level) {
        TRY(move_to(walk, open_folder(walk->folder, ".."), &walk->level->visit.info));
        visit.folder = walk->folder;
    }
    visit.path = walk->path.data;
    return walk->walker.visit(walk->walker.context, &visit, walk->diags);
}

static Status visit_entry(FolderWalk *walk, Fd folder, const char *name)
{
    TRY(buf_status(&walk->path));
    Visit visit = {.folder = folder,
                   .name = name,
                   .path = walk->path.data,
                   .parent = walk->level ? &walk->level->visit : NULL};
    if (!stat_at(folder, name, &visit.info))
        return errno == ENOENT || errno == ENOTDIR ? STATUS_OK
                                                   : io_failed(walk->diags, "look at", visit.path);
    visit.is_mount = is_mount(&visit.info, walk->level ? &walk->level->visit.info : NULL);
    return S_ISDIR(visit.info.stx_mode) && !visit_is_inner_mount(&visit)
               ? descend(walk, &visit)
               : walk->walker.visit(walk->walker.context, &visit, walk->diags);
}

static Status walk_from(FolderWalk *walk, const char *path)
{
    buf_add(&walk->path, str_of(path));
    TRY(visit_entry(walk, AT_FDCWD, path));
    for (Level *level; (level = walk->level);) {
        buf_cut(&walk->path, level->path_size);
        if (level->next == level->names.count) {
            TRY(ascend(walk));
            continue;
        }
        size_t count = level->names.count, first = count * walk->share / SHARES;
        const char *name = level->names.items[(first + level->next++) % count];
        buf_printf(&walk->path, "/%s", name);
        TRY(visit_entry(walk, walk->folder, name));
    }
    return STATUS_OK;
}

static Status walk_share(const char *path, Walker walker, size_t share, Diagnostics *diags)
{
    FolderWalk walk = {.folder = -1, .walker = walker, .share = share, .diags = diags};
    Status status = walk_from(&walk, path);
    walk_release(&walk);
    return status;
}

Status tree_visit(const char *path, Walker walker, Diagnostics *diags)
{
    return walk_share(path, walker, 0, diags);
}

static Status open_up(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)context;
    const struct statx *info = &visit->info;
    if ((info->stx_mode & S_IRWXU) != S_IRWXU && info->stx_uid == geteuid() &&
        fchmodat(visit->folder, visit->name, (info->stx_mode & FOLDER_MODE) | S_IRWXU,
                 AT_SYMLINK_NOFOLLOW))
        return io_failed(diags, "open", visit->path);
    return STATUS_OK;
}

Status tree_walk(const char *path, Visitor *visit, void *context, Diagnostics *diags)
{
    return tree_visit(path, (Walker){open_up, visit, context}, diags);
}

static Status sync_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)context;
    mode_t mode = visit->info.stx_mode;
    if ((!S_ISREG(mode) && !S_ISDIR(mode)) || visit_is_inner_mount(visit))
        return STATUS_OK; /* a link is synced with its folder */
    SCOPED(Fd) fd =
        openat(visit->folder, visit->name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    bool was_opened_up = S_ISDIR(mode) && (mode & S_IRWXU) != S_IRWXU; /* by the walk */
    return fd < 0 || (was_opened_up && fchmod(fd, mode & ALLPERMS)) || fsync(fd)
               ? io_failed(diags, "sync", visit->path)
               : STATUS_OK;
}

/* On FUSE, syncfs succeeds without asking the program behind the mount to sync anything. So there,
 * each file and folder is synced. */
Status tree_sync(const char *path, Diagnostics *diags)
{
    struct statfs disk;
    SCOPED(Fd) top = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (top >= 0 && fstatfs(top, &disk) == 0 && disk.f_type != FUSE_SUPER_MAGIC)
        return syncfs(top) ? io_failed(diags, "sync", path) : STATUS_OK;
    TRY(tree_walk(file_path("%s/", path).text, sync_entry, NULL, diags));
    FilePath above = file_path_parent(path);
    for (int level = 0; level < 3; level++, above = file_path_parent(above.text))
        TRY(file_sync(above.text, diags));
    return STATUS_OK;
}

FilePath file_mount_point(const char *path)
{
    FilePath point;
    struct statx info, above;
    if (!realpath(path, point.text))
        return (FilePath){""};
    for (; point.text[1]; point = file_path_parent(point.text)) {
        if (!stat_at(AT_FDCWD, point.text, &info) ||
            !stat_at(AT_FDCWD, file_path_parent(point.text).text, &above))
            return (FilePath){""};
        if (is_mount(&info, &above))
            break;
    }
    return point;
}

bool visit_delete(const Visit *visit)
{
    return unlinkat(visit->folder, visit->name, S_ISDIR(visit->info.stx_mode) ? AT_REMOVEDIR : 0) ==
               0 ||
           errno == ENOENT;
}

static Status delete_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)context;
    return visit_delete(visit) ? STATUS_OK : io_failed(diags, "delete", visit->path);
}

/* Ends the walk when it has counted down to zero. */
static Status delete_some(void *left, const Visit *visit, Diagnostics *diags)
{
    return --*(size_t *)left ? delete_entry(NULL, visit, diags) : STATUS_NO;
}

typedef struct {
    const char *path;
    size_t share;
    pthread_t thread;
} Remover;

static void *remove_share(void *context)
{
    const Remover *remover = context;
    walk_share(remover->path, (Walker){open_up, delete_entry, NULL}, remover->share, UNREPORTED);
    return NULL;
}

/* Deleting mostly waits for the disk, so more threads than processors are of use. Each walks the
 * whole tree, but in an order of its own, and passes over what another has deleted. One that fails
 * just stops. */
static void remove_on_threads(const char *path)
{
    Remover removers[SHARES];
    size_t started = 0;
    for (; started < SHARES; started++) {
        removers[started] = (Remover){.path = path, .share = started};
        if (pthread_create(&removers[started].thread, NULL, remove_share, &removers[started]))
            break;
    }
    while (started--)
        pthread_join(removers[started].thread, NULL);
}

Status tree_remove(const char *path, Diagnostics *diags)
{
    size_t left = 256; /* a smaller tree is not worth any threads */
    Status status = file_is_absent(path) ? STATUS_OK : tree_walk(path, delete_some, &left, diags);
    if (left)
        return status;
    remove_on_threads(path);
    return tree_walk(path, delete_entry, NULL, diags); /* which reports whatever they have left */
}
