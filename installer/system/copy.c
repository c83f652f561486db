#include "installer/system/copy.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "acl/support/map.h"

enum { SECTOR = 512, CHUNK = 8 << 20 };

/* Tells a file from every other, in text that can be a file's name. */
static FixedText identity_of(const Visit *visit)
{
    const struct statx *info = &visit->info;
    return fixed_text("%" PRIu32 "-%" PRIu32 "-%" PRIu64, info->stx_dev_major, info->stx_dev_minor,
                      (uint64_t)info->stx_ino);
}

/* A mount on a file cannot be copied any more than a socket can. */
static bool is_left_out(const Visit *visit)
{
    mode_t mode = visit->info.stx_mode;
    return S_ISSOCK(mode) || (visit_is_inner_mount(visit) && !S_ISDIR(mode));
}

/* Opens a regular file, which the app may just have replaced with a pipe or a link. */
static Fd open_to_read(const Visit *visit, struct stat *info)
{
    Fd fd = openat(visit->folder, visit->name,
                   O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd >= 0 && (fstat(fd, info) || !S_ISREG(info->st_mode))) {
        fd_close(&fd);
        errno = EINVAL;
    }
    return fd;
}

/* Measuring. */

typedef struct {
    TreeSize size;
    Arena arena;
    Map linked; /* the identities of the files with several names that were counted */
} Tally;

static void tally_release(Tally *tally)
{
    arena_release(&tally->arena);
}
DEFINE_SCOPED(Tally, tally_release)

static Status note_linked(Tally *tally, const Visit *visit, bool *was_counted)
{
    FixedText identity = identity_of(visit);
    *was_counted = map_find(&tally->linked, NULL, str_of(identity.text));
    if (*was_counted)
        return STATUS_OK;
    Str *key = NEW(&tally->arena, Str);
    NEED(key);
    *key = str_of(identity.text);
    TRY(arena_keep(&tally->arena, key));
    return map_add(&tally->arena, &tally->linked, NULL, key);
}

static Status count_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    Tally *tally = context;
    const struct statx *info = &visit->info;
    bool was_counted = false;
    tally->size.has_mounts |= visit_is_inner_mount(visit);
    if (is_left_out(visit))
        return STATUS_OK;
    const uint64_t facts[] = {info->stx_size, (uint64_t)info->stx_mtime.tv_sec,
                              info->stx_mtime.tv_nsec};
    if (visit->parent)
        tally->size.fingerprint +=
            str_hash((Str){(const char *)facts, S_ISDIR(info->stx_mode) ? 0 : sizeof facts},
                     str_hash(str_of(visit->name), 0));
    if (visit_has_other_names(visit))
        TRY(note_linked(tally, visit, &was_counted));
    uint64_t room = was_counted ? 0 : info->stx_blocks * SECTOR;
    tally->size.room += room;
    tally->size.bytes += S_ISREG(info->stx_mode) ? SMALLER(info->stx_size, room) : 0;
    return STATUS_OK;
}

static Status enter_if_allowed(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)context;
    (void)diags;
    return faccessat(visit->folder, visit->name, R_OK | X_OK, AT_EACCESS) ? STATUS_NO : STATUS_OK;
}

/* With a slash at its end, a path leads through a link. */
static FilePath as_folder(const char *path)
{
    return file_path("%s/", path);
}

Status tree_measure(const char *path, TreeSize *size)
{
    SCOPED(Tally) tally = {0};
    Status status = tree_visit(as_folder(path).text,
                               (Walker){enter_if_allowed, count_entry, &tally}, UNREPORTED);
    *size = tally.size;
    return status_if_fatal(status);
}

typedef struct {
    Fd fd;
    struct stat info;
} LargestFile;

static Status keep_largest(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    LargestFile *largest = context;
    if (S_ISREG(visit->info.stx_mode) && !visit->is_mount &&
        visit->info.stx_blocks > (uint64_t)largest->info.st_blocks) {
        fd_close(&largest->fd);
        largest->fd = open_to_read(visit, &largest->info);
    }
    return STATUS_OK;
}

bool tree_can_be_cloned(const char *path, const char *folder)
{
    enum { SAMPLE = 1 << 20 }; /* a multiple of any block size */
    LargestFile largest = {.fd = -1};
    tree_visit(as_folder(path).text, (Walker){enter_if_allowed, keep_largest, &largest},
               UNREPORTED);
    SCOPED(Fd) from = largest.fd,
               to = open(folder, O_WRONLY | O_TMPFILE | O_CLOEXEC, PRIVATE_FILE_MODE);
    /* A length of 0 is the whole file. */
    struct file_clone_range range = {from,
                                     .src_length = largest.info.st_size > SAMPLE ? SAMPLE : 0};
    return from >= 0 && to >= 0 && ioctl(to, FICLONERANGE, &range) == 0;
}

/* Copying one file. */

typedef struct {
    CopyProgress *progress;
    Tally tally;
    uint64_t done;     /* bytes */
    bool cannot_clone; /* as an earlier file has shown */
    Fd folder;         /* that the entries of the walk's folder are copied into */
    /* Until the end, each file with several names has one more in this folder, by which it is found
     * again. A path could be too long for that. It is in the top of the copy, or -1. */
    Fd links;
    FixedText links_name;
    Fd top;
} Copier;

static void copier_release(Copier *copier)
{
    tally_release(&copier->tally);
    fd_close(&copier->folder);
    fd_close(&copier->links);
    fd_close(&copier->top);
}
DEFINE_SCOPED(Copier, copier_release)

static Status tell_progress(const Copier *copier)
{
    const CopyProgress *progress = copier->progress;
    return observer_notify(&progress->observer, ACTIVITY_COPYING, copier->done,
                           LARGER(copier->done, progress->expected_bytes));
}

/* The same as sendfile, also on the few file systems that lack it. */
static ssize_t send_bytes(Fd to, Fd from, off_t *at, size_t count)
{
    char block[STACK_BUFFER_SIZE];
    ssize_t size = TEMP_FAILURE_RETRY(sendfile(to, from, at, count));
    if (size >= 0 || errno != EINVAL)
        return size;
    size = TEMP_FAILURE_RETRY(pread(from, block, SMALLER(count, sizeof block), *at));
    if (size < 0 || !write_all(to, (Str){block, (size_t)size}))
        return -1;
    *at += size;
    return size;
}

/* Copies up to `end`. A file that has become shorter meanwhile is no failure. */
static Status copy_range(Copier *copier, Fd from, Fd to, off_t at, off_t end)
{
    for (ssize_t size = 1; size && at < end;) {
        off_t start = at;
        size = send_bytes(to, from, &at, (size_t)SMALLER(end - at, CHUNK));
        if (size < 0)
            return STATUS_HOST;
        if (size == CHUNK) /* so that the disk writes while we copy */
            sync_file_range(to, start, size, SYNC_FILE_RANGE_WRITE);
        copier->done += (uint64_t)size;
        TRY(tell_progress(copier));
    }
    return STATUS_OK;
}

/* After STATUS_HOST, errno says why, and nothing was reported. */
static Status copy_contents(Copier *copier, Fd from, Fd to, const struct stat *info)
{
    if (!copier->cannot_clone && ioctl(to, FICLONE, from) == 0)
        return STATUS_OK;
    copier->cannot_clone |= errno == EOPNOTSUPP || errno == EXDEV || errno == ENOTTY;
    if (info->st_size <= CHUNK && info->st_blocks * SECTOR >= info->st_size)
        return copy_range(copier, from, to, 0, info->st_size); /* it has no holes to speak of */
    for (off_t at = 0, end = 0; end < info->st_size; at = end) {
        at = lseek(from, at, SEEK_DATA);
        end = at < 0 ? at : lseek(from, at, SEEK_HOLE);
        if (end < 0 && errno == ENXIO) /* the rest is a hole */
            break;
        if (end < 0 || lseek(to, at, SEEK_SET) < 0)
            return STATUS_HOST;
        TRY(copy_range(copier, from, to, at, SMALLER(end, info->st_size)));
    }
    return ftruncate(to, info->st_size) ? STATUS_HOST : STATUS_OK;
}

/* These hold access control lists too. One that we may not set, or that the copy's file system does
 * not have, is left out. */
static Status copy_extended_attributes(Fd from, Fd to)
{
    ssize_t end = from < 0 ? 0 : flistxattr(from, NULL, 0);
    if (end <= 0)
        return end && errno != EOPNOTSUPP ? STATUS_HOST : STATUS_OK;
    SCOPED(Arena) arena = {0};
    char *names = NEW_ARRAY(&arena, char, XATTR_LIST_MAX),
         *value = NEW_ARRAY(&arena, char, XATTR_SIZE_MAX);
    NEED(names && value);
    end = flistxattr(from, names, XATTR_LIST_MAX);
    for (const char *name = names; name - names < end; name += strlen(name) + 1) {
        ssize_t size = fgetxattr(from, name, value, XATTR_SIZE_MAX);
        if (size >= 0 && fsetxattr(to, name, value, (size_t)size, 0) && errno != EOPNOTSUPP &&
            errno != EPERM && errno != EACCES)
            return STATUS_HOST;
    }
    return STATUS_OK;
}

/* Only the superuser can give a file away. Another user's copy then loses its set-id bits, so that
 * it does not run with the rights of whoever made it. */
static Status copy_attributes(Fd from, Fd to, const struct stat *info)
{
    mode_t mode = info->st_mode & ALLPERMS;
    if (fchown(to, info->st_uid, info->st_gid)) {
        if (errno != EPERM && errno != EINVAL)
            return STATUS_HOST;
        mode &= ~(mode_t)(S_ISUID | S_ISGID);
    }
    TRY(copy_extended_attributes(from, to));
    return fchmod(to, mode) || futimens(to, (struct timespec[]){info->st_atim, info->st_mtim})
               ? STATUS_HOST
               : STATUS_OK;
}

static bool set_mode(const Visit *visit, mode_t mode)
{
    return fchmodat(visit->folder, visit->name, mode & ALLPERMS, AT_SYMLINK_NOFOLLOW) == 0;
}

/* An app that runs as an ordinary user can close its own files to that user. */
static bool is_closed_to_us(const Visit *visit, mode_t needed)
{
    return geteuid() && visit->info.stx_uid == geteuid() &&
           (visit->info.stx_mode & needed) != needed;
}

static Status copy_file(Copier *copier, const Visit *visit, const char *name)
{
    struct stat info;
    mode_t mode = visit->info.stx_mode;
    bool was_closed = is_closed_to_us(visit, S_IRUSR) && set_mode(visit, mode | S_IRUSR);
    SCOPED(Fd) from = open_to_read(visit, &info);
    if (from < 0 || (was_closed && fchmod(from, (info.st_mode = mode) & ALLPERMS)))
        return errno == ENOENT ? STATUS_OK : STATUS_HOST;
    SCOPED(Fd) to =
        openat(copier->folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, PRIVATE_FILE_MODE);
    if (to < 0)
        return STATUS_HOST;
    TRY(copy_contents(copier, from, to, &info));
    return copy_attributes(from, to, &info);
}

static struct timespec time_of(struct statx_timestamp time)
{
    return (struct timespec){time.tv_sec, (long)time.tv_nsec};
}

/* A symbolic link, a pipe or a device, none of which may be opened. */
static Status copy_special(const Copier *copier, const Visit *visit)
{
    const struct statx *info = &visit->info;
    const struct timespec times[] = {time_of(info->stx_atime), time_of(info->stx_mtime)};
    const Fd to = copier->folder;
    char target[PATH_MAX] = "";
    if (S_ISLNK(info->stx_mode)
            ? readlinkat(visit->folder, visit->name, target, sizeof target - 1) < 0 ||
                  symlinkat(target, to, visit->name)
            : mknodat(to, visit->name, info->stx_mode & S_IFMT,
                      makedev(info->stx_rdev_major, info->stx_rdev_minor)) ||
                  fchmodat(to, visit->name, info->stx_mode & ACCESSPERMS, AT_SYMLINK_NOFOLLOW))
        return errno == ENOENT ? STATUS_OK : STATUS_HOST;
    bool failed = fchownat(to, visit->name, info->stx_uid, info->stx_gid, AT_SYMLINK_NOFOLLOW) &&
                  errno != EPERM && errno != EINVAL;
    return failed || utimensat(to, visit->name, times, AT_SYMLINK_NOFOLLOW) ? STATUS_HOST
                                                                            : STATUS_OK;
}

static Status report(Status status, const Visit *visit, Diagnostics *diags)
{
    return status == STATUS_HOST ? io_failed(diags, "copy", visit->path) : status;
}

Status visit_replace_with_copy(const Visit *visit, Diagnostics *diags)
{
    FixedText draft = fixed_text(".%d.new", getpid());
    Copier copier = {.progress = &(CopyProgress){.expected_bytes = 0}, .folder = visit->folder};
    Status status = copy_file(&copier, visit, draft.text);
    SCOPED(Fd) copy = openat(visit->folder, draft.text, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    if (status == STATUS_OK &&
        (fsync(copy) || renameat(visit->folder, draft.text, visit->folder, visit->name)))
        status = STATUS_HOST;
    status = report(status, visit, diags);
    unlinkat(visit->folder, draft.text, 0);
    return status;
}

/* Copying a tree. */

static Fd make_folder(Fd at, const char *name)
{
    return mkdirat(at, name, S_IRWXU) && errno != EEXIST ? -1 : folder_open_below(at, str_of(name));
}

static bool is_taken_by_mount(const Copier *copier, const Visit *visit)
{
    struct statx info;
    return statx(copier->folder, visit->name, AT_SYMLINK_NOFOLLOW, 0, &info) == 0 &&
           info.stx_attributes & STATX_ATTR_MOUNT_ROOT;
}

static Status enter_folder(void *context, const Visit *visit, Diagnostics *diags)
{
    Copier *copier = context;
    if (visit->parent && is_taken_by_mount(copier, visit))
        return STATUS_NO;
    if (is_closed_to_us(visit, S_IRUSR | S_IXUSR))
        set_mode(visit, visit->info.stx_mode | S_IRUSR | S_IXUSR);
    if (!visit->parent)
        return STATUS_OK;
    SCOPED(Fd) above = copier->folder;
    copier->folder = make_folder(above, visit->name);
    return report(copier->folder < 0 ? STATUS_HOST : STATUS_OK, visit, diags);
}

static Status remove_links(const Copier *copier, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings names = {0};
    if (copier->links < 0)
        return STATUS_OK;
    TRY(folder_list(&arena, copier->links, ".", &names, diags));
    VEC_EACH (name, &names)
        unlinkat(copier->links, *name, 0);
    return unlinkat(copier->top, copier->links_name.text, AT_REMOVEDIR) ? STATUS_HOST : STATUS_OK;
}

/* A folder gets its attributes last, since filling it changes its time and may need more rights. */
static Status leave_folder(Copier *copier, const Visit *visit, Diagnostics *diags)
{
    const struct statx *seen = &visit->info;
    const struct stat info = {.st_mode = seen->stx_mode,
                              .st_uid = seen->stx_uid,
                              .st_gid = seen->stx_gid,
                              .st_atim = time_of(seen->stx_atime),
                              .st_mtim = time_of(seen->stx_mtime)};
    SCOPED(Fd) from =
        openat(visit->folder, visit->name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    SCOPED(Fd) to = copier->folder;
    copier->folder = visit->parent ? openat(to, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (visit->parent && copier->folder < 0)
        return STATUS_HOST;
    if (!visit->parent)
        TRY(remove_links(copier, diags));
    Status status = copy_attributes(from, to, &info);
    if (status == STATUS_OK && is_closed_to_us(visit, S_IRUSR | S_IXUSR))
        fchmod(from, info.st_mode & ALLPERMS);
    return status;
}

static Status copy_leaf(Copier *copier, const Visit *visit)
{
    return S_ISREG(visit->info.stx_mode) ? copy_file(copier, visit, visit->name)
                                         : copy_special(copier, visit);
}

/* Whether a link has failed only because there is no such file, or no more links can be made. The
 * name then gets a file of its own. */
static bool is_no_link_to_be_had(void)
{
    return errno == ENOENT || errno == EEXIST || errno == EMLINK || errno == EPERM;
}

static Status copy_linked(Copier *copier, const Visit *visit)
{
    FixedText identity = identity_of(visit);
    if (copier->links < 0 &&
        (copier->links = make_folder(copier->top, copier->links_name.text)) < 0)
        return STATUS_HOST;
    if (linkat(copier->links, identity.text, copier->folder, visit->name, 0) == 0)
        return STATUS_OK;
    TRY(is_no_link_to_be_had() ? copy_leaf(copier, visit) : STATUS_HOST);
    return linkat(copier->folder, visit->name, copier->links, identity.text, 0) == 0 ||
                   is_no_link_to_be_had()
               ? STATUS_OK
               : STATUS_HOST;
}

static Status copy_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    Copier *copier = context;
    TRY(tell_progress(copier));
    TRY(count_entry(&copier->tally, visit, diags));
    if (is_left_out(visit))
        return STATUS_OK;
    Status status;
    if (visit_is_inner_mount(visit))
        status = mkdirat(copier->folder, visit->name, FOLDER_MODE) ? STATUS_HOST : STATUS_OK;
    else if (S_ISDIR(visit->info.stx_mode))
        status = leave_folder(copier, visit, diags);
    else
        status =
            visit_has_other_names(visit) ? copy_linked(copier, visit) : copy_leaf(copier, visit);
    return report(status, visit, diags);
}

Status tree_copy(const char *from, const char *to, CopyProgress *progress, Diagnostics *diags)
{
    SCOPED(Copier) copier = {progress, .links = -1,
                             .links_name = fixed_text(".links-%" PRId64, clock_now()),
                             .top = open(to, O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    copier.folder = copier.top < 0 ? -1 : fcntl(copier.top, F_DUPFD_CLOEXEC, 0);
    if (copier.folder < 0)
        return io_failed(diags, "open", to);
    TRY(tree_visit(as_folder(from).text, (Walker){enter_folder, copy_entry, &copier}, diags));
    progress->size = copier.tally.size;
    errno = ENOENT; /* unless the walk has left the top, it never found it */
    return copier.folder < 0 ? STATUS_OK : io_failed(diags, "copy", from);
}
