#include "installer/package/source/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* On Debian 13, /tmp is a file system in memory, and often too small for a large app. */
static Status failed(const Spool *spool, const char *verb)
{
    Status status = io_failed(spool->diags, verb, spool->folder);
    diag_add_help(spool->diags, "to keep the copy of the archive elsewhere, set the environment "
                                "variable TMPDIR to another folder, such as /var/tmp");
    return status;
}

Status spool_open(Spool *spool, SourceOptions options, Fd *fd, Diagnostics *diags)
{
    const char *folder = secure_getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    *fd = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, PRIVATE_FILE_MODE);
    if (*fd < 0 && errno == EOPNOTSUPP) {
        FilePath name = file_path("%s/decapp-XXXXXX", folder);
        if ((*fd = mkostemp(name.text, O_CLOEXEC)) >= 0)
            unlink(name.text);
    }
    if (*fd < 0 && errno == ENOENT && !strcmp(folder, "/tmp")) /* as in a minimal container */
        *fd = memfd_create("decapp", MFD_CLOEXEC);
    *spool = (Spool){.fd = *fd, .folder = folder, .options = options, .diags = diags};
    hasher_begin(&spool->hash);
    return *fd < 0 ? failed(spool, "create a temporary file in") : STATUS_OK;
}

static Status take(void *context, Str block)
{
    Spool *spool = context;
    uint64_t max = spool->options.limits.unpacked_bytes;
    if ((spool->size += block.size) > max)
        return FAIL(spool->diags, CODE_LIMIT, NOWHERE,
                    "the archive is larger than the limit of %" PRIu64 " bytes" HELP
                    "if you trust it, raise `limits.unpacked_bytes` in the host configuration",
                    max);
    hasher_add(&spool->hash, block);
    if (!write_all(spool->fd, block))
        return failed(spool, "write a temporary file in");
    return observer_notify(spool->options.observer, ACTIVITY_READING, 0, 0);
}

Sink spool_sink(Spool *spool)
{
    return (Sink){take, spool};
}

Status spool_fill(Spool *spool, Fd from, const char *path)
{
    char block[STACK_BUFFER_SIZE];
    for (ssize_t size; (size = read(from, block, sizeof block));) {
        if (size < 0)
            return errno == EINTR ? STATUS_CANCELLED : io_failed(spool->diags, "read", path);
        TRY(take(spool, (Str){block, (size_t)size}));
    }
    return lseek(spool->fd, 0, SEEK_SET) ? io_failed(spool->diags, "read", path) : STATUS_OK;
}
