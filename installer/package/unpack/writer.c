#include "installer/package/unpack/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/system/digest.h"

enum { DISK_BLOCK = 4096 }; /* what a file adds to a sync besides its bytes, roughly */

Writer writer_for(const Tree *files, Destination to, Flusher *flusher, Observer observer)
{
    return (Writer){.files = files,
                    .to = to,
                    .flusher = flusher,
                    .observer = observer,
                    .dirs = {.base = to.folder, .creates = true},
                    .baseline_dirs.base = to.baseline ? to.baseline->folder : -1,
                    .fd = -1,
                    .installed = -1};
}

static void close_files(Writer *writer)
{
    fd_close(&writer->fd);
    fd_close(&writer->installed);
}

void writer_release(Writer *writer)
{
    close_files(writer);
    dir_cache_release(&writer->dirs);
    dir_cache_release(&writer->baseline_dirs);
}

static Status write_failed(const Writer *writer, const Entry *file, Diagnostics *diags)
{
    return io_failed(diags, "write",
                     file_path("%s/%s", writer->to.path, tree_path(writer->files, file).text).text);
}

static Status open_file(Writer *writer, const Entry *file, int flags, Fd *fd, Diagnostics *diags)
{
    Fd folder = dir_cache_open(&writer->dirs, file->parent);
    *fd = folder < 0 ? -1
                     : openat(folder, file->name.data, flags | O_NOFOLLOW | O_CLOEXEC, file->mode);
    return *fd < 0 ? write_failed(writer, file, diags) : STATUS_OK;
}

Status writer_reopen(Writer *writer, const Entry *file, Fd *fd, Diagnostics *diags)
{
    return open_file(writer, file, O_RDONLY, fd, diags);
}

void writer_begin(Writer *writer, const Entry *file)
{
    close_files(writer);
    writer->file = file;
    writer->matched = 0;
    if (writer->to.baseline)
        writer->installed = baseline_open_file(writer->to.baseline,
                                               dir_cache_open(&writer->baseline_dirs, file->parent),
                                               file->name.data, file->content->size, file->mode);
}

static Status write_block(Writer *writer, Str block, Diagnostics *diags)
{
    flusher_add(writer->flusher, block.size);
    return write_all(writer->fd, block) ? STATUS_OK : write_failed(writer, writer->file, diags);
}

static Status copy_matched(Writer *writer, Diagnostics *diags)
{
    char block[STACK_BUFFER_SIZE];
    for (uint64_t at = 0; at < writer->matched;) {
        errno = EIO; /* for a file that has become shorter */
        ssize_t got = pread(writer->installed, block,
                            (size_t)SMALLER(writer->matched - at, sizeof block), (off_t)at);
        if (got <= 0)
            return io_failed(diags, "copy the installed file",
                             tree_path(writer->files, writer->file).text);
        TRY(write_block(writer, (Str){block, (size_t)got}, diags));
        TRY(observer_notify(&writer->observer, ACTIVITY_UNPACKING, 0, 0));
        at += (uint64_t)got;
    }
    return STATUS_OK;
}

/* Gives up sharing the file at hand, and creates it with the bytes that have matched so far. */
static Status create_file(Writer *writer, Diagnostics *diags)
{
    if (writer->fd >= 0)
        return STATUS_OK;
    TRY(open_file(writer, writer->file, O_WRONLY | O_CREAT | O_EXCL, &writer->fd, diags));
    flusher_add(writer->flusher, DISK_BLOCK);
    TRY(copy_matched(writer, diags));
    fd_close(&writer->installed);
    return STATUS_OK;
}

Status writer_add(Writer *writer, Str block, Diagnostics *diags)
{
    if (writer->installed >= 0 && file_has_bytes(writer->installed, writer->matched, block)) {
        writer->matched += block.size;
        return STATUS_OK;
    }
    TRY(create_file(writer, diags));
    return write_block(writer, block, diags);
}

Status writer_add_installed(Writer *writer, const Digest *sha256, bool *found)
{
    *found = false;
    if (writer->installed < 0)
        return STATUS_OK;
    Digest digest;
    Status status = digest_of_file(writer->installed, "", &writer->observer, &digest, UNREPORTED);
    *found = status == STATUS_OK && digest_equal(&digest, sha256);
    if (*found)
        writer->matched = writer->file->content->size;
    else
        fd_close(&writer->installed);
    return status_if_fatal(status);
}

static bool link_file(Writer *writer)
{
    const Entry *file = writer->file;
    Fd from = dir_cache_open(&writer->baseline_dirs, file->parent);
    Fd to = dir_cache_open(&writer->dirs, file->parent);
    return from >= 0 && to >= 0 && linkat(from, file->name.data, to, file->name.data, 0) == 0;
}

static bool is_later(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

/* Programs take a file's size and time for its identity, and `decapp pack` gives every file one
 * date. So a file has the package's time only if that is later than the installed file's. Otherwise
 * an unchanged file keeps the time that it had, and a changed one gets that of the install. */
static struct timespec choose_time(Writer *writer, bool is_unchanged)
{
    const Entry *file = writer->file;
    struct timespec packaged = file->content->modified, now = writer->to.now;
    struct stat installed;
    Fd folder = writer->to.baseline ? dir_cache_open(&writer->baseline_dirs, file->parent) : -1;
    if (folder < 0 || fstatat(folder, file->name.data, &installed, AT_SYMLINK_NOFOLLOW) ||
        is_later(packaged, installed.st_mtim))
        return packaged;
    if (is_unchanged)
        return installed.st_mtim;
    if (now.tv_sec != installed.st_mtim.tv_sec ||
        (uint64_t)installed.st_size != file->content->size)
        return now;
    /* Python looks only at whole seconds, and a time in the future would upset `make`. */
    while (time(NULL) == now.tv_sec)
        clock_sleep(10);
    return (struct timespec){.tv_sec = now.tv_sec + 1};
}

/* The mode must not depend on the umask, but a chmod for every file would add about 5% to an
 * install. So it is skipped once the umask is known to leave these bits alone. */
static bool set_mode_and_time(Writer *writer, bool is_unchanged)
{
    const Entry *file = writer->file;
    const struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, choose_time(writer, is_unchanged)};
    struct stat info;
    if (file->mode & ~writer->surviving_bits) {
        if (fstat(writer->fd, &info) || fchmod(writer->fd, file->mode))
            return false;
        writer->surviving_bits |= info.st_mode & file->mode;
    }
    return futimens(writer->fd, times) == 0;
}

Status writer_finish(Writer *writer, Diagnostics *diags)
{
    bool is_unchanged = writer->installed >= 0;
    if (is_unchanged && writer->to.may_link && link_file(writer))
        return STATUS_OK;
    TRY(create_file(writer, diags));
    return set_mode_and_time(writer, is_unchanged) ? STATUS_OK
                                                   : write_failed(writer, writer->file, diags);
}
