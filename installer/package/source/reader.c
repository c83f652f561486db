#include "installer/package/source/reader.h"

#include <fcntl.h>

#include "installer/package/source/line_ends.h"
#include "installer/package/source/spool.h"

void reader_release(Reader *reader)
{
    tar_close(reader->tar);
    zip_reader_release(&reader->zip);
    dir_cache_release(&reader->dirs);
    reader->tar = NULL;
    reader->source = NULL;
}

static Status open_on_disk(DirCache *dirs, const Content *content, Fd *fd, Diagnostics *diags)
{
    /* Without O_NONBLOCK, a file that was swapped for a pipe since the listing would hang us. */
    Fd folder = dir_cache_open(dirs, content->entry->parent);
    *fd = folder < 0 ? -1
                     : openat(folder, entry_disk_name(content->entry),
                              O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return *fd < 0 ? tree_io_failed(&content->source->tree, content->entry, "open", diags)
                   : STATUS_OK;
}

Status reader_read(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    if (content->bytes)
        return sink.take(sink.context, (Str){content->bytes, (size_t)content->size});
    Source *source = content->source;
    if (source->format == FORMAT_ZIP)
        return zip_entry_read(&reader->zip, content, sink, diags);
    if (reader->source != source) {
        reader_release(reader);
        reader->source = source;
        reader->dirs.base = source->fd;
    }
    if (source->format != FORMAT_FOLDER) {
        TRY(tar_seek(&reader->tar, content, diags));
        return tar_read_entry(reader->tar, content, sink);
    }
    SCOPED(Fd) fd = -1;
    TRY(open_on_disk(&reader->dirs, content, &fd, diags));
    return sink_file(sink, fd, content, diags);
}

static bool differs_in_line_ends(const Content *content)
{
    SCOPED(Reader) reader = {0};
    SCOPED(Diagnostics) ignored = {0};
    Conversions conversions;
    reader_read(&reader, content, conversions_begin(&conversions), &ignored);
    return conversions_give(&conversions, content->signed_as);
}

Status content_check(const Content *content, const Digest *found, Diagnostics *diags)
{
    if (!content->signed_as || digest_equal(found, content->signed_as))
        return STATUS_OK;
    Tree *tree = &content->source->tree;
    FilePath path = tree_path(tree, content->entry);
    if (differs_in_line_ends(content))
        return FAIL(
            diags, CODE_BAD_SIGNATURE, tree_place(tree),
            "the line ends of `%s` were converted between CRLF and LF after it was signed" HELP
            "Windows tools and git's core.autocrlf do that: put `* -text` in .gitattributes, or "
            "pass the package on as an archive",
            path.text);
    return FAIL(diags, CODE_BAD_SIGNATURE, tree_place(tree),
                "`%s` has changed since the package was signed" HELP
                "get the package again from its owner; if you are that, sign it again",
                path.text);
}

Status source_read(Arena *arena, const Content *content, size_t max, RawText *raw,
                   Diagnostics *diags)
{
    const Source *source = content->source;
    *raw = (RawText){.file = source->tree.label.file, .encoding = source->options.encoding};
    NEED(raw->file.name = arena_copy(arena, str_of(tree_path(&source->tree, content->entry).text)));
    if (content->size > max)
        return file_too_large(raw->file, max, diags);
    char *end = arena_alloc(arena, (size_t)content->size + 1, 1);
    NEED(end);
    raw->bytes = (Str){end, (size_t)content->size};
    SCOPED(Reader) reader = {.zip.budget = 8 << 20};
    TRY(reader_read(&reader, content, (Sink){sink_into_memory, &end}, diags));
    Digest digest = content->signed_as ? digest_of(raw->bytes) : (Digest){{0}};
    return content_check(content, &digest, diags);
}

/* A zip is read from its end, and a file on disk could change after it was checked. */
Status content_open(Content *content, Fd *fd, Diagnostics *diags)
{
    SCOPED(Reader) reader = {.dirs.base = content->source->fd};
    if (content->source->format == FORMAT_FOLDER && !content->signed_as)
        return open_on_disk(&reader.dirs, content, fd, diags);
    Spool spool;
    TRY(spool_open(&spool, content->source->options, fd, diags));
    TRY(reader_read(&reader, content, spool_sink(&spool), diags));
    content->sha256 = hasher_finish(&spool.hash);
    content->hashed = true;
    return content_check(content, &content->sha256, diags);
}
