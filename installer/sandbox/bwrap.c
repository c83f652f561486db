#include "installer/sandbox/bwrap.h"

#include <fcntl.h>
#include <inttypes.h>
#include <linux/keyctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "installer/sandbox/dns.h"
#include "installer/sandbox/program.h"
#include "installer/sandbox/seccomp.h"
#include "installer/system/cgroup.h"

/* Bubblewrap runs as the sandbox's user, who may be unable to reach the app's folders. So, before
 * it changes user, the superuser bind-mounts them below this folder, in a private mount namespace.
 * /sys is used because bubblewrap does not need it. The real /sys is made the working folder first,
 * so that paths in it can still be bound. */
#define BINDS_FOLDER "/sys"

static const unsigned char INIT_PROGRAM[] = {
#include "sandbox-init.inc"
};

typedef struct {
    const char *source, *mount_point;
    bool is_folder;
} Bind;

typedef struct {
    Arena *arena;
    const View *view;
    Buf *options; /* each ends in a NUL */
    VEC(Bind) binds;
    Diagnostics *diags;
} Builder;

static void add_all(Builder *b, const char *const *words)
{
    for (; *words; words++)
        buf_add(b->options, (Str){*words, strlen(*words) + 1});
}

#define ADD(b, ...) add_all(b, (const char *const[]){__VA_ARGS__, NULL})

typedef struct {
    char text[16];
} FdText;

static FdText fd_text(Fd fd)
{
    FdText number;
    snprintf(number.text, sizeof number.text, "%d", fd);
    return number;
}

static Status add_bind(Builder *b, const char *option, const char *source, const char *inside,
                       bool is_reachable)
{
    char real[PATH_MAX];
    struct stat info;
    if (!realpath(source, real) || stat(real, &info))
        return io_failed(b->diags, "give the sandbox", source);
    bool is_covered = str_starts(str_of(file_path("%s/", real).text), str_of(BINDS_FOLDER "/"));
    if (!view_changes_user(b->view) || (is_reachable && !is_covered)) {
        ADD(b, option, real, inside);
        return STATUS_OK;
    }
    Bind bind = {is_covered ? arena_printf(b->arena, ".%s", real + strlen(BINDS_FOLDER))
                            : arena_copy(b->arena, str_of(real)),
                 arena_printf(b->arena, BINDS_FOLDER "/%zu", b->binds.count),
                 S_ISDIR(info.st_mode)};
    NEED(bind.source && bind.mount_point);
    ADD(b, option, bind.mount_point, inside);
    return VEC_PUSH(b->arena, &b->binds, bind);
}

/* Adds the tmpfs folders. Each is limited to 1 GiB, or to the kernel's default of half the memory
 * if that is less. What they hold counts against any limit on the sandbox's memory. So together
 * they get half of that at most, and a write fails before the kernel would kill the app. */
static void add_private_folders(Builder *b, uint64_t limit)
{
    static const struct {
        const char *path;
        uint64_t twelfths;
    } FOLDERS[] = {{"/dev/shm", 1}, {"/tmp", 3}, {"/cyfs", 1}, {HOME_INSIDE, 1}};
    const uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t most = SMALLER(memory / 2, UINT64_C(1) << 30);
    ADD(b, "--dev", "/dev");
    for (size_t i = 0; i < COUNT_OF(FOLDERS); i++) {
        uint64_t size = limit ? SMALLER(most, limit * FOLDERS[i].twelfths / 12) : most;
        ADD(b, "--size", fixed_text("%" PRIu64, size).text, "--tmpfs", FOLDERS[i].path);
    }
}

/* Java reads no limit of version 1 unless these controllers are mounted too. It need not see what
 * is in them, so each is covered at once. */
static Status add_other_controllers(Builder *b)
{
    static const char *const FOLDERS[] = {CGROUPS_FOLDER "/cpu", CGROUPS_FOLDER "/cpuacct",
                                          CGROUPS_FOLDER "/cpuset"};
    for (size_t i = 0; i < COUNT_OF(FOLDERS); i++) {
        if (!file_exists(FOLDERS[i]))
            continue;
        TRY(add_bind(b, "--ro-bind", FOLDERS[i], FOLDERS[i], true));
        ADD(b, "--tmpfs", FOLDERS[i], "--remount-ro", FOLDERS[i]);
    }
    return STATUS_OK;
}

/* Node.js and Java size their heaps by the limit that they find in the control group. The sandbox
 * has its own namespace of those, so ours belongs at the top, with the lowest limit in it. */
static Status add_memory_limit(Builder *b, const MemoryGroup *group, const char *limit_file)
{
    const char *inside = group->is_version_1 ? VERSION_1_FOLDER : CGROUPS_FOLDER;
    TRY(add_bind(b, "--ro-bind", group->folder.text, inside, true));
    TRY(add_bind(b, "--ro-bind", limit_file,
                 file_path("%s/%s", inside, memory_limit_name(group)).text, true));
    if (group->is_version_1)
        return add_other_controllers(b);
    if (!file_exists(memory_group_spare_folder(group).text))
        return STATUS_OK;
    ADD(b, "--tmpfs", VERSION_1_FOLDER);
    TRY(add_bind(b, "--ro-bind", limit_file, VERSION_1_FOLDER "/memory.limit_in_bytes", true));
    ADD(b, "--remount-ro", VERSION_1_FOLDER);
    return STATUS_OK;
}

static Status add_host_paths(Builder *b)
{
    VEC_EACH (mount, host_paths_mounts(b->view->host_paths)) {
        if (mount->kind == MOUNT_EMPTY_FOLDER)
            ADD(b, "--dir", mount->path);
        else if (mount->kind == MOUNT_LINK)
            ADD(b, "--symlink", mount->target, mount->path);
        else
            TRY(add_bind(b, "--ro-bind", mount->path, mount->path, mount->is_reachable));
    }
    return STATUS_OK;
}

/* These come after the host's paths, and so cover any that lie within them. */
static Status add_own_mounts(Builder *b)
{
    const View *view = b->view;
    const char *root = view->host->root;
    bool installs = view->purpose == FOR_INSTALL;
    VEC_EACH (folder, &view->folders)
        TRY(add_bind(b, folder->given->is_writable ? "--bind" : "--ro-bind", folder->real,
                     folder->given->at, false));
    ADD(b, "--proc", "/proc");
    if (file_exists("/proc/keys")) /* it would name all keys of the user */
        ADD(b, "--dev-bind", "/dev/null", "/proc/keys");
    TRY(add_bind(b, installs ? "--bind" : "--ro-bind", view->service, SERVICE_INSIDE, false));
    if (installs)
        TRY(add_bind(b, "--bind", cache_path(root, &view->app).text, HOME_INSIDE, false));
    TRY(add_bind(b, "--bind", persistent_path(root, PERSISTENT_DATA, &view->app).text,
                 view->data_inside, false));
    return add_bind(b, "--bind", persistent_path(root, PERSISTENT_LOG, &view->app).text, LOG_INSIDE,
                    false);
}

static Status add_environment(Builder *b)
{
    SCOPED(Buf) path = {0};
    view_add_search_path(b->view, &path);
    TRY(buf_status(&path));
    ADD(b, "--setenv", "PATH", buf_str(&path).data);
    ADD(b, "--setenv", "HOME", HOME_INSIDE, "--setenv", "LANG", "C.UTF-8");
    VEC_EACH (pair, &b->view->settings->sandbox.env) {
        Str name = variable_name(*pair);
        ADD(b, "--setenv", fixed_text("%.*s", STR_ARG(name)).text, *pair + name.size + 1);
    }
    return STATUS_OK;
}

static Status add_options(Builder *b)
{
    FilePath limit_file;
    MemoryGroup group = memory_group_of(0);
    uint64_t limit = memory_group_limit(&group, &limit_file);
    ADD(b, "--unshare-all", "--unshare-user", "--disable-userns", "--cap-drop", "ALL");
    ADD(b, "--new-session", "--die-with-parent", "--as-pid-1", "--hostname", "localhost");
    ADD(b, "--seccomp", fd_text(BWRAP_SECCOMP_FD).text);
    ADD(b, "--json-status-fd", fd_text(BWRAP_STATUS_FD).text);
    ADD(b, "--perms", "0644", "--file", fd_text(BWRAP_GROUP_FILE_FD).text, "/etc/group");
    add_private_folders(b, limit);
    TRY(add_host_paths(b));
    TRY(add_own_mounts(b));
    if (limit)
        TRY(add_memory_limit(b, &group, limit_file.text));
    ADD(b, "--perms", "0644", "--file", fd_text(BWRAP_RESOLV_CONF_FD).text, "/etc/resolv.conf");
    ADD(b, "--perms", "0644", "--file", fd_text(BWRAP_PASSWD_FILE_FD).text, "/etc/passwd");
    ADD(b, "--perms", "0555", "--file", fd_text(BWRAP_INIT_PROGRAM_FD).text, INIT_INSIDE);
    ADD(b, "--remount-ro", "/dev", "--remount-ro", "/", "--chdir", SERVICE_INSIDE);
    TRY(add_environment(b));
    return buf_status(b->options);
}

/* Options go through a file, since anyone can read a command line and variables hold secrets. */
static Status make_files(const Builder *b, Launch *launch)
{
    SCOPED(Buf) resolv_conf = {0};
    TRY(dns_write_resolv_conf(&resolv_conf));
    User user = b->view->user;
    FixedText users = fixed_text("app:x:%u:%u::" HOME_INSIDE ":/bin/sh\n", user.uid, user.gid);
    const Str contents[BWRAP_FD_COUNT] = {
        [BWRAP_OPTIONS_FD] = buf_str(b->options),
        [BWRAP_RESOLV_CONF_FD] = buf_str(&resolv_conf),
        [BWRAP_PASSWD_FILE_FD] = str_of(users.text),
        [BWRAP_INIT_PROGRAM_FD] = {(const char *)INIT_PROGRAM, sizeof INIT_PROGRAM}};
    for (Fd fd = BWRAP_OPTIONS_FD; fd < BWRAP_FD_COUNT; fd++) {
        Fd file = launch->fds[fd] = memfd_create("bwrap", MFD_CLOEXEC);
        launch->fd_count = (size_t)fd + 1;
        if (file >= 0 && fd == BWRAP_SECCOMP_FD)
            TRY(seccomp_write_filter(file, b->diags));
        if (file < 0 || !write_all(file, contents[fd]) || lseek(file, 0, SEEK_SET) < 0)
            return io_failed(b->diags, "write", "bubblewrap's options");
    }
    return STATUS_OK;
}

static bool mount_bind(const Bind *bind)
{
    return (bind->is_folder ? mkdir(bind->mount_point, FOLDER_MODE)
                            : mknod(bind->mount_point, S_IFREG | FILE_MODE, 0)) == 0 &&
           mount(bind->source, bind->mount_point, NULL, MS_BIND | MS_REC, NULL) == 0;
}

static const char *prepare(const void *context)
{
    const Builder *b = context;
    umask(ACCESSPERMS & ~FOLDER_MODE);
    /* The kernel uses a keyring on a process's behalf, whatever seccomp refuses. Where this fails,
     * as in a container, keyrings are closed already. */
    syscall(SYS_keyctl, KEYCTL_JOIN_SESSION_KEYRING, NULL);
    if (!view_changes_user(b->view))
        return NULL;
    if (!process_isolate_mounts() || chdir(BINDS_FOLDER) ||
        mount("tmpfs", BINDS_FOLDER, "tmpfs", 0, "mode=755") ||
        mount(NULL, BINDS_FOLDER, NULL, MS_UNBINDABLE, NULL))
        return "make a mount namespace";
    VEC_EACH (bind, &b->binds)
        if (!mount_bind(bind))
            return "bind its folders";
    const View *view = b->view;
    return user_become_in_groups(view->user, view->groups.items, view->groups.count)
               ? NULL
               : "become its user";
}

static Status make_command_line(Arena *arena, const View *view, const char *bubblewrap,
                                const char *program, const char *const *arguments, Strings *words)
{
    const char *head[] = {arena_copy(arena, str_of(bubblewrap)), "--args",
                          arena_printf(arena, "%d", BWRAP_OPTIONS_FD), "--", INIT_INSIDE};
    for (size_t i = 0; i < COUNT_OF(head); i++) {
        NEED(head[i]);
        TRY(VEC_PUSH(arena, words, head[i]));
    }
    VEC_EACH (folder, &view->folders) {
        const char *expected =
            arena_printf(arena, INIT_FOLDER_FORMAT "%s", (uintmax_t)folder->info.st_dev,
                         (uintmax_t)folder->info.st_ino, folder->given->at);
        NEED(expected);
        TRY(VEC_PUSH(arena, words, expected));
    }
    TRY(VEC_PUSH(arena, words, program));
    do
        TRY(VEC_PUSH(arena, words, *arguments));
    while (*arguments++);
    return STATUS_OK;
}

Status bwrap_launch_make(BwrapLaunch *bwrap, const View *view, const char *program,
                         const char *const *arguments, Diagnostics *diags)
{
    static const char *const NO_VARIABLES[] = {NULL};
    FilePath bubblewrap;
    if (!program_on_host("bwrap", &bubblewrap))
        return FAIL(diags, CODE_SANDBOX, NOWHERE,
                    "a sandbox needs bubblewrap, and there is no `bwrap` on PATH" HELP
                    "install Debian's package bubblewrap");
    SCOPED(Buf) options = {0};
    Strings words = {0};
    Builder *b = NEW(&bwrap->arena, Builder);
    NEED(b);
    *b = (Builder){.arena = &bwrap->arena, .view = view, .options = &options, .diags = diags};
    TRY(add_options(b));
    TRY(make_command_line(&bwrap->arena, view, bubblewrap.text, program, arguments, &words));
    bwrap->launch = (Launch){.program = words.items[0],
                             .arguments = words.items,
                             .env = NO_VARIABLES,
                             .folder = "/",
                             .held = view->held,
                             .output_user = &view->user,
                             .prepare = prepare,
                             .context = b};
    return make_files(b, &bwrap->launch);
}

void bwrap_launch_release(BwrapLaunch *bwrap)
{
    for (size_t i = BWRAP_OPTIONS_FD; i < bwrap->launch.fd_count; i++)
        fd_close(&bwrap->launch.fds[i]);
    arena_release(&bwrap->arena);
}
