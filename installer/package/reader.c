#include "installer/package/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

void reader_release(Reader *reader)
{
    archive_close(reader->archive);
    cursor_release(&reader->cursor);
    reader->archive = NULL;
    reader->source = NULL;
}

Status content_failed(const Content *content, const char *verb, Diagnostics *diags)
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

Status content_open(const Content *content, Fd *fd, Diagnostics *diags)
{
    SCOPED(Reader) reader = {.cursor.base = content->source->fd};
    return content->source->format == FORMAT_FOLDER
               ? open_on_disk(&reader.cursor, content, fd, diags)
               : open_spooled(&reader, content, fd, diags);
}
