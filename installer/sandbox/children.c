#include "installer/sandbox/children.h"

#include <fcntl.h>
#include <unistd.h>

#include "installer/system/files.h"

/* Reads a process's parent from /proc/PID/stat, or returns 0 if the process is gone. That file
 * starts with `PID (NAME) STATE PARENT`, where the name can contain anything. */
static uint64_t parent_of(Fd processes, const char *pid)
{
    char text[128];
    SCOPED(Fd) folder = openat(processes, pid, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    SCOPED(Fd) fd = openat(folder, "stat", O_RDONLY | O_CLOEXEC);
    ssize_t size = read(fd, text, sizeof text);
    const char *name_end = size > 0 ? memrchr(text, ')', (size_t)size) : NULL;
    if (!name_end)
        return 0;
    Str rest = {name_end + 1, (size_t)(text + size - name_end - 1)}, state, parent;
    uint64_t number;
    return str_next(&rest, " ", &state) && str_next(&rest, " ", &parent) &&
                   str_to_number(parent, 10, &number)
               ? number
               : 0;
}

size_t children_of(pid_t parent, pid_t *children, size_t max)
{
    SCOPED(Fd) processes = open("/proc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    _Alignas(struct dirent64) char block[4096];
    size_t count = 0;
    for (ssize_t size; (size = getdents64(processes, block, sizeof block)) > 0;) {
        for (const char *at = block; at < block + size && count < max;) {
            const struct dirent64 *entry = (const void *)at;
            uint64_t pid;
            if (str_to_number((Str){entry->d_name, strlen(entry->d_name)}, 10, &pid) &&
                parent_of(processes, entry->d_name) == (uint64_t)parent)
                children[count++] = (pid_t)pid;
            at += entry->d_reclen;
        }
    }
    return count;
}
