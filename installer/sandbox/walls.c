#include "installer/sandbox/walls.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/sandbox/program.h"

/* Bubblewrap runs as the sandbox's user, who may not be able to reach the root. So the superuser
 * first binds each folder here, in a mount namespace of its own, over one that nothing needs. */
#define STAGING "/sys"

typedef struct {
    const char *source, *staged;
    bool is_folder;
} Bind;

typedef struct {
    Arena *arena;
    View view;
    Strings arguments;
    VEC(Bind) binds;
    Diagnostics *diags;
} Builder;

static Status add_all(Builder *b, const char *const *words)
{
    for (; *words; words++) {
        const char *copy = arena_copy(b->arena, str_of(*words));
        NEED(copy);
        TRY(VEC_PUSH(b->arena, &b->arguments, copy));
    }
    return STATUS_OK;
}

#define ADD(b, ...) add_all(b, (const char *const[]){__VA_ARGS__, NULL})

static Status add_bind(Builder *b, const char *option, const char *source, const char *inside)
{
    char real[PATH_MAX];
    struct stat info;
    if (!realpath(source, real) || stat(real, &info))
        return io_failed(b->diags, "give the sandbox", source);
    Bind bind = {arena_copy(b->arena, str_of(real)),
                 arena_printf(b->arena, STAGING "/%zu", b->binds.count), S_ISDIR(info.st_mode)};
    NEED(bind.source && bind.staged);
    TRY(VEC_PUSH(b->arena, &b->binds, bind));
    return ADD(b, option, view_changes_user(&b->view) ? bind.staged : bind.source, inside);
}

static Status add_system(Builder *b)
{
    for (const char *const *path = SYSTEM_PATHS; *path; path++) {
        char target[PATH_MAX] = "";
        bool is_top_link =
            !strchr(*path + 1, '/') && readlink(*path, target, sizeof target - 1) > 0;
        TRY(is_top_link ? ADD(b, "--symlink", target, *path)
                        : ADD(b, "--ro-bind-try", *path, *path));
    }
    static const char *const FILES[] = {"/etc/resolv.conf", "/etc/passwd", "/etc/group"};
    for (int i = 0; i < (int)COUNT_OF(FILES); i++)
        TRY(ADD(b, "--perms", "0644", "--file", file_path("%d", WALLS_RESOLVER_FD + i).text,
                FILES[i]));
    return ADD(b, "--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp", "--tmpfs", "/cyfs",
               "--tmpfs", HOME_INSIDE);
}

/* The root may lie inside a folder that is shown, perhaps under another name. */
static Status hide_root(Builder *b, const char *shown)
{
    char real[PATH_MAX], root[PATH_MAX];
    if (!realpath(shown, real) || !realpath(b->view.host->root, root))
        return io_failed(b->diags, "look at", shown);
    size_t size = strlen(real);
    return !strncmp(root, real, size) && (root[size] == '/' || !root[size])
               ? ADD(b, "--tmpfs", file_path("%s%s", shown, root + size).text)
               : STATUS_OK;
}

static Status add_folders(Builder *b)
{
    const View *view = &b->view;
    const char *root = view->host->root;
    TRY(hide_root(b, "/usr"));
    VEC_EACH (path, &view->host->config.sandbox.read) {
        TRY(add_bind(b, "--ro-bind", *path, *path));
        TRY(hide_root(b, *path));
    }
    TRY(add_bind(b, view->installs ? "--bind" : "--ro-bind", view->service, SERVICE_INSIDE));
    TRY(add_bind(b, "--bind", store_kept_path(root, KEPT_DATA, &view->app).text,
                 store_kept_path("/cyfs", KEPT_DATA, &view->app).text));
    TRY(add_bind(b, "--bind", store_kept_path(root, KEPT_LOG, &view->app).text, "/cyfs/log/app"));
    return ADD(b, "--remount-ro", "/", "--chdir", SERVICE_INSIDE);
}

static Status add_environment(Builder *b)
{
    SCOPED(Buf) path = {0};
    view_add_search_path(&b->view, &path);
    TRY(buf_status(&path));
    TRY(ADD(b, "--setenv", "PATH", buf_str(&path).data, "--setenv", "HOME", HOME_INSIDE, "--setenv",
            "LANG", "C.UTF-8"));
    VEC_EACH (pair, &b->view.host->config.sandbox.env) {
        const char *equals = strchrnul(*pair, '=');
        TRY(ADD(b, "--setenv", file_path("%.*s", (int)(equals - *pair), *pair).text, equals + 1));
    }
    return STATUS_OK;
}

static bool stage(const Bind *bind)
{
    return (bind->is_folder ? mkdir(bind->staged, FOLDER_MODE)
                            : mknod(bind->staged, S_IFREG | FILE_MODE, 0)) == 0 &&
           mount(bind->source, bind->staged, NULL, MS_BIND | MS_REC, NULL) == 0;
}

static const char *prepare(const void *context)
{
    const Builder *b = context;
    umask(ACCESSPERMS & ~FOLDER_MODE);
    if (!view_changes_user(&b->view))
        return NULL;
    if (!process_isolate_mounts() || mount("tmpfs", STAGING, "tmpfs", 0, "mode=755"))
        return "make a mount namespace";
    VEC_EACH (bind, &b->binds)
        if (!stage(bind))
            return "bind its folders";
    return user_become(b->view.user) ? NULL : "become its user";
}

Status walls_plan(Arena *arena, const View *view, const char *program, const char *const *arguments,
                  Launch *launch, Diagnostics *diags)
{
    static const char *const NO_VARIABLES[] = {NULL};
    FilePath bubblewrap;
    if (!program_on_host("bwrap", &bubblewrap))
        return FAIL(diags, CODE_SANDBOX, NOWHERE,
                    "a sandbox needs bubblewrap, and there is no `bwrap` on PATH" HELP
                    "install Debian's package bubblewrap");
    Builder *b = NEW(arena, Builder);
    NEED(b);
    *b = (Builder){.arena = arena, .view = *view, .diags = diags};
    TRY(ADD(b, bubblewrap.text, "--unshare-all", "--unshare-user", "--disable-userns", "--cap-drop",
            "ALL", "--new-session", "--die-with-parent", "--hostname", "localhost",
            "--json-status-fd", file_path("%d", WALLS_STATUS_FD).text, "--block-fd",
            file_path("%d", WALLS_BLOCK_FD).text));
    TRY(add_system(b));
    TRY(add_folders(b));
    TRY(add_environment(b));
    TRY(ADD(b, "--", program));
    TRY(add_all(b, arguments));
    TRY(VEC_PUSH(arena, &b->arguments, NULL));
    *launch = (Launch){.program = b->arguments.items[0],
                       .arguments = b->arguments.items,
                       .env = NO_VARIABLES,
                       .folder = "/",
                       .fd_count = WALLS_FD_COUNT,
                       .output_user = &b->view.user,
                       .prepare = prepare,
                       .context = b};
    return STATUS_OK;
}
