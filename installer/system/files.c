#include "installer/system/files.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

mode_t mode_group_bits_needed(mode_t mode)
{
    mode_t usable = mode >> 6 & (S_IROTH | S_IXOTH);
    return (mode & usable) == usable ? 0 : usable << 3;
}

void fd_close(Fd *fd)
{
    int cause = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    errno = cause;
}

bool pipe_open(Pipe *pipe)
{
    Fd ends[2];
    if (pipe2(ends, O_CLOEXEC))
        return false;
    *pipe = (Pipe){ends[0], ends[1]};
    return true;
}

void pipe_close(Pipe *pipe)
{
    fd_close(&pipe->reader);
    fd_close(&pipe->writer);
}

FilePath file_path(const char *format, ...)
{
    FilePath path;
    va_list args;
    va_start(args, format);
    fixed_text_vformat(path.text, format, args);
    va_end(args);
    return path;
}

FilePath file_path_parent(const char *path)
{
    size_t size = strlen(path);
    while (size > 1 && path[size - 1] == '/')
        size--;
    while (size && path[size - 1] != '/')
        size--;
    while (size > 1 && path[size - 1] == '/')
        size--;
    return size ? file_path("%.*s", (int)size, path) : file_path(".");
}

FilePath file_path_below(const char *folder, const char *file)
{
    char top[PATH_MAX], parent[PATH_MAX];
    if (!realpath(folder, top) || !realpath(file_path_parent(file).text, parent))
        return (FilePath){""};
    FilePath start = file_path("%s/", top + !top[1]);
    FilePath whole = file_path("%s/%s", parent + !parent[1], basename(file));
    bool is_below = str_starts(str_of(whole.text), str_of(start.text));
    return file_path("%s", is_below ? whole.text + strlen(start.text) : "");
}

bool file_path_is_within(const char *path, const char *folder)
{
    size_t size = strcmp(folder, "/") ? strlen(folder) : 0;
    return !strncmp(path, folder, size) && (!path[size] || path[size] == '/');
}

FilePath file_path_real(const char *path)
{
    FilePath real;
    return realpath(path, real.text) ? real : file_path("%s", path);
}

FilePath file_nearest_existing(const char *path)
{
    FilePath nearest = file_path("%s", path);
    while (file_is_absent(nearest.text) && strchr(nearest.text, '/'))
        nearest = file_path_parent(nearest.text);
    return nearest;
}

FixedText file_describe_broken_link(const char *path)
{
    int cause = errno;
    char target[PATH_MAX] = "";
    FilePath link = file_nearest_existing(path);
    bool is_broken = readlink(link.text, target, sizeof target - 1) >= 0 &&
                     access(link.text, F_OK) != 0 && errno == ENOENT;
    errno = cause;
    return is_broken ? fixed_text("%s is a link to %s, which does not exist", link.text, target)
                     : (FixedText){""};
}

void io_report(Diagnostics *diags, const char *verb, const char *path)
{
    int cause = errno;
    FixedText broken =
        cause == ENOENT || cause == EEXIST ? file_describe_broken_link(path) : (FixedText){""};
    if (broken.text[0]) {
        FAIL(diags, CODE_IO, NOWHERE, "cannot %s %s: %s" HELP BROKEN_LINK_HELP, verb, path,
             broken.text);
        return;
    }
    const char *fix = cause == ENOSPC || cause == EDQUOT ? "free some space, then try again" : "";
    if (cause == EACCES || cause == EROFS)
        fix = "check its permissions, or run as the user who owns it";
    FAIL(diags, CODE_IO, NOWHERE, "cannot %s %s: %s" HELP "%s", verb, path, strerror(cause), fix);
}

Status file_too_large(FileName file, size_t max, Diagnostics *diags)
{
    return FAIL(diags, CODE_LIMIT, place_at(&(Text){.file = file}, 0, 0),
                "`%s` is larger than the limit of %zu MiB" HELP
                "check that it is the right file; if so, make it smaller",
                file.name, max >> 20);
}

Status file_read_all(Fd fd, const char *path, size_t max, Buf *bytes, Diagnostics *diags)
{
    for (;;) {
        char block[STACK_BUFFER_SIZE];
        ssize_t size = read(fd, block, sizeof block);
        if (size < 0 && errno == EINTR)
            return STATUS_CANCELLED;
        if (size <= 0)
            return size ? io_failed(diags, "read", path) : STATUS_OK;
        buf_add(bytes, (Str){block, (size_t)size});
        TRY(buf_status(bytes));
        if (bytes->size > max)
            return file_too_large((FileName){.name = path}, max, diags);
    }
}

static Status open_failed(const char *path, Code if_missing, Diagnostics *diags)
{
    return errno == ENOENT
               ? FAIL(diags, if_missing, NOWHERE, "there is no file %s" HELP "check the path", path)
               : io_failed(diags, "open", path);
}

Status file_read(const char *path, size_t max, Buf *bytes, Diagnostics *diags)
{
    SCOPED(Fd) fd = open(path, O_RDONLY | O_CLOEXEC);
    return fd < 0 ? open_failed(path, CODE_FILE_MISSING, diags)
                  : file_read_all(fd, path, max, bytes, diags);
}

Status file_open_input(const char *path, Code if_missing, Fd *fd, Diagnostics *diags)
{
    *fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
    return *fd < 0 ? open_failed(path, if_missing, diags) : STATUS_OK;
}

bool write_all(Fd fd, Str bytes)
{
    while (bytes.size) {
        ssize_t size = TEMP_FAILURE_RETRY(write(fd, bytes.data, bytes.size));
        if (size >= 0)
            bytes = str_from(bytes, (size_t)size);
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        else
            return false;
    }
    return true;
}

/* With a `mode` of 0, the umask decides. */
Status file_replace_with_mode(const char *path, Str bytes, mode_t mode, Diagnostics *diags)
{
    FilePath draft = file_path("%s.new", path);
    SCOPED(Fd) fd = open(draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
                         mode ? mode : DEFFILEMODE);
    if (fd >= 0 && (!mode || fchmod(fd, mode) == 0) && write_all(fd, bytes) && fsync(fd) == 0 &&
        rename(draft.text, path) == 0)
        return STATUS_OK;
    io_report(diags, "write", path);
    unlink(draft.text);
    return STATUS_HOST;
}

Status file_replace(const char *path, Str bytes, Diagnostics *diags)
{
    return file_replace_with_mode(path, bytes, 0, diags);
}

Status file_sync(const char *path, Diagnostics *diags)
{
    SCOPED(Fd) fd = open(path, O_RDONLY | O_CLOEXEC);
    return fd < 0 || fsync(fd) ? io_failed(diags, "sync", path) : STATUS_OK;
}

Fd file_open_or_create(Fd at, const char *path, int flags, mode_t mode)
{
    flags |= O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
    Fd fd = openat(at, path, flags | O_CREAT | O_EXCL, mode);
    if (fd >= 0 && fchmod(fd, mode))
        fd_close(&fd);
    return fd < 0 && errno == EEXIST ? openat(at, path, flags | O_CREAT, mode) : fd;
}

uint64_t disk_free_space(Fd fd)
{
    struct statvfs disk;
    if (fstatvfs(fd, &disk) || !disk.f_blocks)
        return UINT64_MAX;
    return (uint64_t)(geteuid() ? disk.f_bavail : disk.f_bfree) * disk.f_frsize;
}

bool file_exists(const char *path)
{
    struct stat info;
    return lstat(path, &info) == 0;
}

bool file_is_regular(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

bool file_is_absent(const char *path)
{
    return !file_exists(path) && (errno == ENOENT || errno == ENOTDIR);
}

static OWN_FRAME const char *copy_parent(Arena *arena, const char *path)
{
    return arena_copy(arena, str_of(file_path_parent(path).text));
}

static Status make_with_mode(const char *path, mode_t mode, int *made, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    /* Another process may remove an empty parent between our two steps. */
    for (int tries = 0; tries < 100; tries++) {
        struct stat info;
        if (stat(path, &info) == 0 && S_ISDIR(info.st_mode))
            return STATUS_OK;
        if (mkdir(path, mode) == 0) {
            if (made)
                (*made)++;
            if (chmod(path, mode) == 0)
                return STATUS_OK;
        }
        if (errno == ENOENT && strchr(path, '/')) {
            const char *parent = copy_parent(&arena, path);
            NEED(parent);
            TRY(folder_make(parent, made, diags));
        } else if (errno != EEXIST) {
            break;
        }
    }
    return io_failed(diags, "create the folder", path);
}

Status folder_make(const char *path, int *made, Diagnostics *diags)
{
    return make_with_mode(path, FOLDER_MODE, made, diags);
}

Status folder_make_private(const char *path, int *made, Diagnostics *diags)
{
    return make_with_mode(path, S_IRWXU, made, diags);
}

Fd folder_open_below(Fd top, Str path)
{
    Fd folder = fcntl(top, F_DUPFD_CLOEXEC, 0);
    for (Str name; folder >= 0 && str_next(&path, "/", &name);) {
        SCOPED(Fd) above = folder;
        errno = EXDEV;
        folder = str_is(name, "..") ? -1
                                    : openat(above, file_path("%.*s", STR_ARG(name)).text,
                                             O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    }
    return folder;
}

typedef DIR *DirStream;

static void listing_close(DirStream *listing)
{
    if (*listing)
        closedir(*listing);
}
DEFINE_SCOPED(DirStream, listing_close)

static bool is_dot_entry(const struct dirent *entry)
{
    return !strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..");
}

bool folder_is_empty(const char *path)
{
    SCOPED(DirStream) listing = opendir(path);
    errno = 0;
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (!is_dot_entry(entry))
            return false;
    return listing && !errno;
}

Status folder_list(Arena *arena, Fd at, const char *path, Strings *names, Diagnostics *diags)
{
    Fd fd = openat(at, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    SCOPED(DirStream) listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        fd_close(&fd);
        return errno == ENOENT || errno == ENOTDIR ? STATUS_OK : io_failed(diags, "list", path);
    }
    for (const struct dirent *entry; errno = 0, (entry = readdir(listing));) {
        if (is_dot_entry(entry))
            continue;
        const char *name = arena_copy(arena, str_of(entry->d_name));
        NEED(name);
        TRY(VEC_PUSH(arena, names, name));
    }
    if (errno)
        return io_failed(diags, "list", path);
    VEC_SORT(names, strings_compare_items);
    return STATUS_OK;
}

FixedText file_read_start(const char *path)
{
    FixedText start = {""};
    SCOPED(Fd) fd = open(path, O_RDONLY | O_CLOEXEC);
    return read(fd, start.text, sizeof start.text - 1) < 0 ? (FixedText){""} : start;
}
