/* Files and folders. A function that takes diagnostics fails with `io` and the system's reason. */
#pragma once

#include <dirent.h>
#include <limits.h>

#include "acl/support/buf.h"
#include "acl/support/diag.h"

/* A descriptor, or -1. */
typedef int Fd;
void fd_close(Fd *fd);
DEFINE_SCOPED(Fd, fd_close)

typedef struct {
    char text[PATH_MAX];
} FilePath;

/* A path that does not fit becomes empty, which no system call accepts. */
FilePath file_path(const char *format, ...) PRINTF(1, 2);

/* All of `path` before its last segment. */
FilePath file_path_parent(const char *path);

/* Reports errno as "cannot VERB PATH". */
void io_report(Diagnostics *diags, const char *verb, const char *path);

static inline Status io_failed(Diagnostics *diags, const char *verb, const char *path)
{
    io_report(diags, verb, path);
    return STATUS_HOST;
}

/* Appends all that is left in `fd`. Fails with `limit` beyond `most` bytes. */
Status file_read_rest(Fd fd, const char *path, size_t most, Buf *bytes, Diagnostics *diags);
Status file_read(const char *path, size_t most, Buf *bytes, Diagnostics *diags);

/* Reports that a file is larger than `most` bytes. */
Status file_too_large(FileName file, size_t most, Diagnostics *diags);

/* False, with errno set, unless all was written. */
bool write_all(Fd fd, Str bytes);

/* Writes a whole file under another name, then gives it this one. */
Status file_replace(const char *path, Str bytes, Diagnostics *diags);

/* Makes a file or a folder's list of names durable. */
Status file_sync(const char *path, Diagnostics *diags);

/* Whether anything has this name, a dangling link too. */
bool file_exists(const char *path);

/* Whether surely nothing has. If that cannot be told, both are false and errno says why. */
bool file_is_absent(const char *path);

/* Makes the folder and those above it. Raises `*made`, unless NULL, by how many were new. */
Status folder_make(const char *path, int *made, Diagnostics *diags);

/* Appends the names in a folder, sorted. One that is not there has none. */
Status folder_list(Arena *arena, Fd at, const char *path, Strings *names, Diagnostics *diags);

/* Deletes a file or a whole tree, read-only folders too. Follows no link; absent is fine. */
Status tree_remove(const char *path, Diagnostics *diags);
