#include "installer/sandbox/shared_folders.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/mounts.h"

#define REFUSED "cannot give the app %s: "

typedef struct {
    Arena *arena;
    const Host *host;
    const AppSettings *settings;
    User user;
    Subtrees mounts;
    Subtrees hidden;   /* the root's */
    Subtrees writable; /* by some app; empty until a link is met */
    Diagnostics *if_missing, *diags;
} Finder;

/* How far the way to a folder has been followed. */
typedef struct {
    const SharedFolder *given;
    Fd fd;
    const char *path;
    int links;
} Position;

static void position_release(Position *at)
{
    fd_close(&at->fd);
}
DEFINE_SCOPED(Position, position_release)

static Status add_real_tree(Finder *f, const char *path, Subtrees *parts)
{
    const char *real = arena_copy(f->arena, str_of(file_path_real(path).text));
    NEED(real);
    return mounts_add_tree(f->arena, &f->mounts, real, parts);
}

static Status add_writable(Finder *f, const AppSettings *settings)
{
    VEC_EACH (folder, &settings->folders)
        if (folder->is_writable)
            TRY(add_real_tree(f, folder->host, &f->writable));
    return STATUS_OK;
}

/* A mistake in another app's settings is none of ours, so what can be read of them is used. */
static Status find_writable(Finder *f)
{
    Ids apps = {0};
    VEC_EACH (part, &f->hidden)
        TRY(VEC_PUSH(f->arena, &f->writable, *part));
    TRY(add_writable(f, f->settings));
    TRY(store_app_ids(f->arena, f->host->root, &apps, f->diags));
    VEC_EACH (app, &apps) {
        SCOPED(Arena) scratch = {0};
        AppSettings others;
        TRY(status_if_fatal(app_settings_load(&scratch, f->host, app, &others, UNREPORTED)));
        TRY(add_writable(f, &others));
    }
    return STATUS_OK;
}

static Status find_hidden(Finder *f)
{
    const char *config = f->host->config_file;
    Strings paths = {0};
    TRY(root_real_paths(f->arena, f->host->root, &paths, f->diags));
    VEC_EACH (path, &paths)
        TRY(add_real_tree(f, *path, &f->hidden));
    if (config && file_is_regular(config))
        TRY(add_real_tree(f, config, &f->hidden));
    return add_real_tree(f, "/proc", &f->hidden); /* which leads to each process's files */
}

static Status report_missing(const Finder *f, const SharedFolder *given)
{
    return FAIL(f->if_missing, CODE_SANDBOX, given->place,
                REFUSED "%s" HELP "mount its disk, or correct the path" FOR_CLI
                        " with `decapp edit`",
                given->host, strerror(errno));
}

/* An app that may write to a folder could swap what is in it for a link to anywhere. */
static OWN_FRAME Status check_link(Finder *f, const Position *at, const char *name, uid_t owner)
{
    Subtrees own = {0};
    const char *link = arena_printf(f->arena, "%s/%s", file_path_real(at->path).text, name);
    NEED(link);
    if (!f->writable.count)
        TRY(find_writable(f));
    TRY(mounts_add_tree(f->arena, &f->mounts, link, &own));
    if ((owner != f->user.uid || owner == geteuid()) && !subtrees_overlap(&own, &f->writable))
        return STATUS_OK;
    return FAIL(f->diags, CODE_SANDBOX, at->given->place,
                REFUSED "%s is a link that an app may have made" HELP
                        "if you trust it, name the folder that it leads to instead",
                at->given->host, link);
}

/* Follows the path as the kernel would. Each step is taken from a descriptor, so that no link can
 * be slipped in behind us. */
static Status follow(Finder *f, Position *at, Str path)
{
    enum { MAX_LINKS = 40, FLAGS = O_PATH | O_NOFOLLOW | O_CLOEXEC };
    if (str_starts(path, str_of("/"))) {
        fd_close(&at->fd);
        at->fd = open("/", FLAGS);
        at->path = "";
    }
    for (Str name; str_next(&path, "/", &name);) {
        struct stat info;
        const char *next = arena_printf(f->arena, "%s/%.*s", at->path, STR_ARG(name));
        NEED(next);
        SCOPED(Fd) fd = openat(at->fd, basename(next), FLAGS | O_DIRECTORY); /* which automounts */
        if (fd < 0)
            fd = openat(at->fd, basename(next), FLAGS);
        if (fd < 0 || fstat(fd, &info))
            return report_missing(f, at->given);
        if (!S_ISLNK(info.st_mode)) {
            fd_close(&at->fd);
            *at = (Position){at->given, fd, next, at->links};
            fd = -1;
            continue;
        }
        char *target = arena_alloc(f->arena, PATH_MAX, 1);
        NEED(target);
        TRY(check_link(f, at, basename(next), info.st_uid));
        errno = ELOOP;
        if (++at->links > MAX_LINKS || readlinkat(fd, "", target, PATH_MAX - 1) < 0)
            return report_missing(f, at->given);
        TRY(follow(f, at, str_of(target)));
    }
    return STATUS_OK;
}

static Status find_folder(Finder *f, const SharedFolder *given, FoundFolder *found)
{
    SCOPED(Position) at = {.given = given, .fd = -1};
    Subtrees parts = {0};
    TRY(follow(f, &at, str_of(given->host)));
    *found = (FoundFolder){.given = given};
    FilePath real = {""}, opened = file_path("/proc/self/fd/%d", at.fd);
    if (fstat(at.fd, &found->info) || readlink(opened.text, real.text, sizeof real.text - 1) < 0)
        return io_failed(f->diags, "look at", given->host);
    NEED(found->real = arena_copy(f->arena, str_of(real.text)));
    TRY(mounts_add_tree(f->arena, &f->mounts, found->real, &parts));
    const Subtree *shown = subtrees_overlap(&f->hidden, &parts);
    if (!shown)
        return STATUS_OK;
    return FAIL(f->diags, CODE_SANDBOX, given->place,
                REFUSED "it would show %s, which no app may see" HELP
                        "name a folder that is neither in the root nor above any part of it",
                given->host, shown->point);
}

/* Its mount point must be there already, since nothing is made in the host's folders. */
static Status check_nesting(const Finder *f, const SharedFolder *first, const SharedFolder *inner)
{
    const SharedFolder *outer = NULL;
    for (const SharedFolder *other = first; other < inner; other++)
        outer = file_path_is_within(inner->at, other->at) ? other : outer;
    if (!outer)
        return STATUS_OK;
    FilePath point =
        file_path("%s%s", file_path_real(outer->host).text, inner->at + strlen(outer->at));
    if (file_exists(point.text) && !strcmp(file_path_real(point.text).text, point.text))
        return STATUS_OK;
    return FAIL(f->if_missing, CODE_SANDBOX, inner->place,
                REFUSED "%s lies inside %s, but there is no folder %s" HELP
                        "make that folder, or choose another `at`",
                inner->host, inner->at, outer->at, point.text);
}

Status shared_folders_find(Arena *arena, const Host *host, const AppSettings *settings, User user,
                           FoundFolders *found, Diagnostics *if_missing, Diagnostics *diags)
{
    Finder finder = {arena, host, settings, .user = user, .if_missing = if_missing, .diags = diags};
    if (!settings->folders.count)
        return STATUS_OK;
    TRY(mounts_list(arena, &finder.mounts, diags));
    TRY(find_hidden(&finder));
    Status worst = STATUS_OK;
    VEC_EACH (given, &settings->folders) {
        FoundFolder folder;
        Status status = find_folder(&finder, given, &folder);
        if (status == STATUS_OK)
            status = check_nesting(&finder, settings->folders.items, given);
        if (status == STATUS_OK)
            status = VEC_PUSH(arena, found, folder);
        worst = status_worse(worst, status);
    }
    return worst;
}
