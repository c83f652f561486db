#include "installer/package/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/package/archive.h"

Status limit_entries(Tree *tree, Limits limits, uint64_t count, const char *name,
                     Diagnostics *diags)
{
    if (count <= limits.entries)
        return STATUS_OK;
    return FAIL(diags, CODE_LIMIT, tree_place(tree),
                "with `%.200s`, the package has more entries than the limit of %" PRIu64 HELP
                "if you trust it, raise `limits.entries` in the host configuration",
                name, limits.entries);
}

Status limit_bytes(Tree *tree, Limits limits, uint64_t count, const char *name, Diagnostics *diags)
{
    if (count <= limits.unpacked_bytes)
        return STATUS_OK;
    return FAIL(diags, CODE_LIMIT, tree_place(tree),
                "with `%.200s`, the package unpacks to more than the limit of %" PRIu64
                " bytes" HELP
                "if you trust it, raise `limits.unpacked_bytes` in the host configuration",
                name, limits.unpacked_bytes);
}

Status source_add_content(Source *source, Entry *file, uint64_t size)
{
    NEED(file->content = NEW(source->tree.arena, Content));
    *file->content =
        (Content){.source = source, .entry = file, .ordinal = source->entry_count, .size = size};
    return STATUS_OK;
}

Status source_open(Arena *arena, Fd *fd, Format format, FileName label, SourceOptions options,
                   Source **source, Diagnostics *diags)
{
    Source *opened = NEW(arena, Source);
    NEED(*source = opened);
    *opened = (Source){.format = format, .fd = *fd, .options = options};
    *fd = -1;
    label.in_archive = format != FORMAT_FOLDER;
    TRY(tree_init(&opened->tree, arena, label));
    if (label.in_archive)
        return source_list_archive(opened, diags);
    opened->tree.list = source_list_folder;
    opened->tree.root->unlisted = true;
    return STATUS_OK;
}

void source_close(Source *source)
{
    if (source)
        fd_close(&source->fd);
}

void reader_release(Reader *reader)
{
    archive_close(reader->archive);
    cursor_release(&reader->cursor);
    reader->archive = NULL;
    reader->source = NULL;
}

static Status content_failed(const Content *content, const char *verb, Diagnostics *diags)
{
    const Tree *tree = &content->source->tree;
    return io_failed(
        diags, verb,
        file_path("%s/%s", tree->label.file.package, tree_path(tree, content->entry).text).text);
}

static Status open_on_disk(Cursor *cursor, const Content *content, Fd *fd, Diagnostics *diags)
{
    /* Without O_NONBLOCK, a file that was swapped for a pipe since the listing would hang us. */
    Fd folder = cursor_open(cursor, content->entry->parent);
    *fd = folder < 0 ? -1
                     : openat(folder, entry_disk_name(content->entry),
                              O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return *fd < 0 ? content_failed(content, "open", diags) : STATUS_OK;
}

Status sink_file(Sink sink, Fd fd, uint64_t size, const char *path, Diagnostics *diags)
{
    char block[128 * 1024];
    for (;;) {
        ssize_t got = TEMP_FAILURE_RETRY(read(fd, block, sizeof block));
        if (got < 0)
            return io_failed(diags, "read", path);
        if ((uint64_t)got > size || (!got && size))
            return FAIL(diags, CODE_IO, NOWHERE,
                        "`%s` changed while it was being read" HELP
                        "run the command again when nothing is writing to it",
                        path);
        if (!got)
            return STATUS_OK;
        TRY(sink.take(sink.context, (Str){block, (size_t)got}));
        size -= (uint64_t)got;
    }
}

Status reader_read(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    if (content->bytes)
        return sink.take(sink.context, (Str){content->bytes, (size_t)content->size});
    Source *source = content->source;
    if (reader->source != source) {
        reader_release(reader);
        reader->source = source;
        reader->cursor.base = source->fd;
    }
    if (source->format != FORMAT_FOLDER) {
        TRY(archive_seek(&reader->archive, content, diags));
        return archive_give(reader->archive, content->entry, sink, diags);
    }
    SCOPED(Fd) fd = -1;
    TRY(open_on_disk(&reader->cursor, content, &fd, diags));
    return sink_file(sink, fd, content->size, content->entry->name.data, diags);
}

Status sink_into_memory(void *context, Str block)
{
    char **end = context;
    *end = mempcpy(*end, block.data, block.size);
    return STATUS_OK;
}

Status source_read(Arena *arena, const Content *content, size_t most, RawText *raw,
                   Diagnostics *diags)
{
    const Source *source = content->source;
    *raw = (RawText){.file = source->tree.label.file, .encoding = source->options.encoding};
    NEED(raw->file.name = arena_copy(arena, str_of(tree_path(&source->tree, content->entry).text)));
    if (content->size > most)
        return file_too_large(raw->file, most, diags);
    char *end = arena_alloc(arena, (size_t)content->size + 1, 1);
    NEED(end);
    raw->bytes = (Str){end, (size_t)content->size};
    SCOPED(Reader) reader = {0};
    return reader_read(&reader, content, (Sink){sink_into_memory, &end}, diags);
}

typedef struct {
    Fd fd;
    const char *folder;
    const Observer *observer;
    Diagnostics *diags;
} Spool;

static Status take_spooled(void *context, Str block)
{
    Spool *spool = context;
    if (!write_all(spool->fd, block))
        return io_failed(spool->diags, "write a temporary file in", spool->folder);
    return observer_notify(spool->observer, ACTIVITY_READING, 0, 0);
}

/* A zip is read from its end, so one inside another archive goes to a file with no name first. */
static Status open_spooled(Reader *reader, const Content *content, Fd *fd, Diagnostics *diags)
{
    const char *folder = secure_getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    *fd = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (*fd < 0 && errno == EOPNOTSUPP) {
        FilePath name = file_path("%s/decapp-XXXXXX", folder);
        if ((*fd = mkostemp(name.text, O_CLOEXEC)) >= 0)
            unlink(name.text);
    }
    if (*fd < 0)
        return io_failed(diags, "create a temporary file in", folder);
    Spool spool = {*fd, folder, content->source->options.observer, diags};
    return reader_read(reader, content, (Sink){take_spooled, &spool}, diags);
}

Status source_open_inner(Arena *arena, const Content *archive, Source **source, Diagnostics *diags)
{
    Source *outer = archive->source;
    SCOPED(Reader) reader = {.cursor.base = outer->fd};
    SCOPED(Fd) fd = -1;
    TRY(outer->format == FORMAT_FOLDER ? open_on_disk(&reader.cursor, archive, &fd, diags)
                                       : open_spooled(&reader, archive, &fd, diags));

    FileName label = outer->tree.label.file;
    NEED(label.name = arena_copy(arena, str_of(tree_path(&outer->tree, archive->entry).text)));
    char head[512];
    ssize_t size = pread(fd, head, sizeof head, 0);
    if (size < 0)
        return content_failed(archive, "read", diags);
    Format format = format_of((Str){head, (size_t)size});
    if (format != FORMAT_UNKNOWN)
        return source_open(arena, &fd, format, label, outer->options, source, diags);
    const char *guess = format_guess((Str){head, (size_t)size});
    return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(&outer->tree), "`%s` is not a zip archive%s%s",
                label.name, guess ? ": it seems to be " : "", guess ? guess : "");
}
