#include "installer/system/baseline.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

Baseline baseline_open(const char *path, Fd staged)
{
    Baseline baseline = {open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC), geteuid(),
                         (gid_t)-1};
    struct stat old, new;
    if (baseline.folder >= 0 && !fstat(baseline.folder, &old) && !fstat(staged, &new) &&
        old.st_gid != new.st_gid)
        baseline.sandbox_group = old.st_gid;
    return baseline;
}

void baseline_close(Baseline *baseline)
{
    fd_close(&baseline->folder);
}

static bool has_mode(const Baseline *baseline, const struct stat *info, mode_t mode)
{
    return info->st_mode == (S_IFREG | mode) ||
           (info->st_gid == baseline->sandbox_group &&
            info->st_mode == (S_IFREG | mode | mode_group_bits_needed(mode)));
}

Fd baseline_open_file(const Baseline *baseline, Fd folder, const char *name, uint64_t size,
                      mode_t mode)
{
    const int flags = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_NOATIME | O_CLOEXEC;
    struct stat info;
    Fd fd = folder < 0 ? -1 : openat(folder, name, flags);
    if (fd >= 0 && (fstat(fd, &info) || (uint64_t)info.st_size != size ||
                    info.st_uid != baseline->owner || !has_mode(baseline, &info, mode)))
        fd_close(&fd);
    return fd;
}

bool link_over(Fd from, Fd to, const char *name, Fd staged)
{
    static const char TEMPORARY[] = ".link";
    if (linkat(from, name, staged, TEMPORARY, 0))
        return false;
    bool replaced = renameat(staged, TEMPORARY, to, name) == 0;
    /* A rename also leaves it if the two were one file already. */
    unlinkat(staged, TEMPORARY, 0);
    return replaced;
}

bool file_has_bytes(Fd fd, uint64_t at, Str bytes)
{
    char block[STACK_BUFFER_SIZE];
    for (size_t done = 0; done < bytes.size;) {
        ssize_t got =
            pread(fd, block, SMALLER(bytes.size - done, sizeof block), (off_t)(at + done));
        if (got <= 0 || memcmp(block, bytes.data + done, (size_t)got) != 0)
            return false;
        done += (size_t)got;
    }
    return true;
}
