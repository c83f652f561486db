#include "installer/system/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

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
    Visitor *visit;
    void *context;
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

/* Moves into a folder, which must still be the one that was seen: the tree may be changing. */
static Status move_to(FolderWalk *walk, Fd from, const char *name, const struct statx *expected)
{
    struct statx found;
    Fd folder = openat(from, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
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
    Level *level = calloc(1, sizeof(Level));
    NEED(level);
    *level = (Level){.above = walk->level, .visit = *visit, .path_size = walk->path.size};
    walk->level = level;
    if ((visit->info.stx_mode & S_IRWXU) != S_IRWXU && visit->info.stx_uid == geteuid() &&
        fchmodat(visit->folder, visit->name, (visit->info.stx_mode & FOLDER_MODE) | S_IRWXU,
                 AT_SYMLINK_NOFOLLOW))
        return io_failed(walk->diags, "open", visit->path);
    TRY(move_to(walk, visit->folder, visit->name, &visit->info));
    return folder_list(&level->arena, walk->folder, ".", &level->names, walk->diags);
}

static Status ascend(FolderWalk *walk)
{
    Visit visit = walk->level->visit;
    drop_level(walk);
    if (walk->level) {
        TRY(move_to(walk, walk->folder, "..", &walk->level->visit.info));
        visit.folder = walk->folder;
    }
    visit.path = walk->path.data;
    return walk->visit(walk->context, &visit, walk->diags);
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
    bool is_folder = S_ISDIR(visit.info.stx_mode);
    /* Before Linux 5.8, only another device shows a mount. */
    visit.is_mount =
        visit.info.stx_attributes_mask & STATX_ATTR_MOUNT_ROOT
            ? visit.info.stx_attributes & STATX_ATTR_MOUNT_ROOT
            : is_folder && walk->level && !on_one_device(&visit.info, &walk->level->visit.info);
    return is_folder && (!visit.parent || !visit.is_mount)
               ? descend(walk, &visit)
               : walk->visit(walk->context, &visit, walk->diags);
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
        const char *name = level->names.items[level->next++];
        buf_printf(&walk->path, "/%s", name);
        TRY(visit_entry(walk, walk->folder, name));
    }
    return STATUS_OK;
}

Status tree_walk(const char *path, Visitor *visit, void *context, Diagnostics *diags)
{
    FolderWalk walk = {.folder = -1, .visit = visit, .context = context, .diags = diags};
    Status status = walk_from(&walk, path);
    walk_release(&walk);
    return status;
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

Status tree_remove(const char *path, Diagnostics *diags)
{
    return file_is_absent(path) ? STATUS_OK : tree_walk(path, delete_entry, NULL, diags);
}
