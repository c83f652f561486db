/* One interface over folders and archives: a tree of entries, and their contents on request. */
#pragma once

#include "installer/host/config.h"
#include "installer/package/source/dir_cache.h"
#include "installer/package/source/format.h"
#include "installer/system/wait.h"

typedef struct {
    const char *encoding; /* of names and text that are not UTF-8; or NULL */
    Limits limits;
    const Observer *observer;
} SourceOptions;

/* Receives a file's bytes, block by block. */
typedef struct {
    Status (*take)(void *context, Str block);
    void *context;
} Sink;

typedef struct Reader Reader;

/* How one kind of source reads its files. folder.c and git.c have the backends for folders, and
 * archive/archive.c has those for zips and tars. Callers go through reader.h. */
typedef struct {
    size_t state_size; /* of what one thread keeps from file to file, zeroed at first; or 0 */
    Status (*read)(Reader *reader, const Content *content, Sink sink, Diagnostics *diags);
    void (*release)(void *state);
} SourceBackend;

struct Source {
    Tree tree; /* first, so that a source's tree leads back to it */
    Format format;
    const SourceBackend *backend;
    Fd fd;
    uint64_t size;   /* of an archive */
    DirCache listed; /* of a folder: where it was last listed */
    SourceOptions options;
    uint64_t entry_count, implied_count, byte_count;
};

/* A tar can only be read from its start. */
static inline bool source_is_seekable(const Source *source)
{
    return source->format == FORMAT_ZIP || !source->tree.label.file.in_archive;
}

/* For the backends: makes a source with an empty tree in `arena`, and takes over `*fd`. Once
 * `*source` is set it must be closed, also after a failure. */
Status source_new(Arena *arena, Fd *fd, Format format, const SourceBackend *backend, FileName label,
                  SourceOptions options, Source **source);

/* The same for the folder `*fd`. Each folder below it is listed only when it is first needed,
 * because a project may have huge folders that are not part of the package. */
Status source_open_folder(Arena *arena, Fd *fd, FileName label, SourceOptions options,
                          Source **source);

/* Opens a file of a source that is a folder. The caller closes `*fd`. */
Status source_open_file(const Content *content, Fd *fd, Diagnostics *diags);

/* A Sink's `take`, whose context is a `char *` that moves past what is copied there. */
Status sink_into_memory(void *context, Str block);

/* Passes an open file to the sink, and fails unless its size is exactly the content's. */
Status sink_file(Sink sink, Fd fd, const Content *content, Diagnostics *diags);

/* Each fails with `limit` if `count` is beyond it; `name` is the entry that went over. */
Status limit_entries(Tree *tree, Limits limits, uint64_t count, const char *name,
                     Diagnostics *diags);
Status limit_bytes(Tree *tree, Limits limits, uint64_t count, const char *name, Diagnostics *diags);

/* Creates the Content of a new file, and numbers it after the source's earlier entries. */
Status source_add_content(Source *source, Entry *file, uint64_t size, struct timespec modified);

/* Reads exactly `size` bytes of an archive. */
Status source_read_at(Source *source, uint64_t at, char *bytes, size_t size, Diagnostics *diags);

/* Fails with `bad-archive`. `entry` may be empty. */
Status source_damaged(Source *source, Str entry, const char *why, Diagnostics *diags);

void source_close(Source *source);

/* A source that is closed when it goes out of scope; or NULL. */
typedef Source *SourceHandle;

static inline void source_handle_close(SourceHandle *source)
{
    source_close(*source);
}
DEFINE_SCOPED(SourceHandle, source_handle_close)
