/* One interface over folders and archives: a tree of entries, and their contents on request. */
#pragma once

#include "installer/package/cursor.h"
#include "installer/system/wait.h"

typedef struct {
    uint64_t entries, unpacked_bytes;
} Limits;

typedef struct {
    const char *encoding; /* of names and text that are not UTF-8; or NULL */
    Limits limits;
    const Observer *observer;
} SourceOptions;

typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_FOLDER,
    FORMAT_ZIP,
    FORMAT_TAR,
    FORMAT_GZIP,
    FORMAT_COMPRESSED
} Format;

struct Source {
    Tree tree; /* first, so that a source's tree leads back to it */
    Format format;
    Fd fd;
    SourceOptions options;
    uint64_t entry_count, implied_count, byte_count;
};

/* By a file's first 512 bytes. */
Format format_of(Str head);

/* What a file that is no archive seems to be, such as "an HTML page"; or NULL. */
const char *format_guess(Str head);

/* Takes over `*fd`. An archive is listed and checked now, and a folder as its parts are asked for.
 * Once `*source` is set it must be closed, also after a failure; its memory is the arena's. */
Status source_open(Arena *arena, Fd *fd, Format format, FileName label, SourceOptions options,
                   Source **source, Diagnostics *diags);
void source_close(Source *source);

/* Opens an archive that is a file of another source. */
Status source_open_inner(Arena *arena, const Content *archive, Source **source, Diagnostics *diags);

/* Reads a file into `arena`. Fails with `limit` beyond `most` bytes. */
Status source_read(Arena *arena, const Content *content, size_t most, RawText *raw,
                   Diagnostics *diags);

/* Receives a file's bytes, block by block. */
typedef struct {
    Status (*take)(void *context, Str block);
    void *context;
} Sink;

typedef struct Archive Archive;

/* One thread's way into sources. Zero is a new one. It is quickest in the order of `ordinal`. */
typedef struct {
    const Source *source;
    Archive *archive;
    Cursor cursor;
} Reader;

/* Gives exactly `content->size` bytes to the sink, or fails. */
Status reader_read(Reader *reader, const Content *content, Sink sink, Diagnostics *diags);
void reader_release(Reader *reader);
DEFINE_SCOPED(Reader, reader_release)

/* A Sink's `take`, whose context is a `char *` that moves past what is copied there. */
Status sink_into_memory(void *context, Str block);

/* Gives a file to the sink, and fails unless it has just `size` bytes. */
Status sink_file(Sink sink, Fd fd, uint64_t size, const char *path, Diagnostics *diags);

/* Each fails with `limit` if `count` is beyond it; `name` is the entry that went over. */
Status limit_entries(Tree *tree, Limits limits, uint64_t count, const char *name,
                     Diagnostics *diags);
Status limit_bytes(Tree *tree, Limits limits, uint64_t count, const char *name, Diagnostics *diags);

/* For the two kinds of source. */
Status source_add_content(Source *source, Entry *file, uint64_t size);
Status source_list_folder(Tree *tree, Entry *folder, Diagnostics *diags);
Status source_list_archive(Source *source, Diagnostics *diags);
