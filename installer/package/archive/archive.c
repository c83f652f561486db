/* The source backends for zips and tars. */
#include "installer/package/archive/archive.h"

#include <sys/stat.h>

#include "installer/package/archive/codecs/codecs.h"
#include "installer/package/archive/tar.h"
#include "installer/package/archive/zip_entry.h"
#include "installer/package/source/reader.h"

static Status read_from_zip(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    return zip_entry_read(reader->state, content, reader->budget, sink, &reader->compressed, diags);
}

static void release_zip(void *state)
{
    zip_reader_release(state);
}

static Status read_from_tar(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    Tar **tar = reader->state;
    TRY(tar_seek(tar, content, diags));
    return tar_read_entry(*tar, content, sink);
}

static void release_tar(void *state)
{
    tar_close(*(Tar **)state);
}

Status archive_open(Arena *arena, Fd *fd, Format format, FileName label, SourceOptions options,
                    Source **source, Diagnostics *diags)
{
    static const SourceBackend ZIP = {sizeof(ZipReader), read_from_zip, release_zip};
    static const SourceBackend TAR = {sizeof(Tar *), read_from_tar, release_tar};
    struct stat info;
    TRY(source_new(arena, fd, format, format == FORMAT_ZIP ? &ZIP : &TAR, label, options, source));
    if (fstat((*source)->fd, &info))
        return io_failed(diags, "read", label.package);
    (*source)->size = (uint64_t)info.st_size;
    return archive_list(*source, diags);
}

Status archive_decompress(Fd fd, Format format, const char *path, Sink sink, Diagnostics *diags)
{
    struct stat info;
    if (fstat(fd, &info))
        return io_failed(diags, "read", path);
    Source source = {.tree.label.file.package = path, .fd = fd, .size = (uint64_t)info.st_size};
    Stream *stream = NULL;
    Status status = stream_open(&stream, &source, NULL, codec_for_file(format), NULL, diags);
    status = status == STATUS_OK ? stream_pass_all(stream, sink) : status;
    stream_close(stream);
    return status;
}

Status archive_open_inner(Arena *arena, Content *archive, Source **source, Diagnostics *diags)
{
    Source *outer = archive->source;
    SCOPED(Fd) fd = -1;
    TRY(content_open(archive, &fd, diags));

    FileName label = outer->tree.label.file;
    NEED(label.name = arena_copy(arena, str_of(tree_path(&outer->tree, archive->entry).text)));
    FormatInfo seen;
    TRY(format_recognise(fd, label.name, &seen, diags));
    if (seen.format != FORMAT_UNKNOWN)
        return archive_open(arena, &fd, seen.format, label, outer->options, source, diags);
    return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(&outer->tree),
                "`%s` is not a zip archive: it seems to be %s" HELP
                "build or download the package again",
                label.name, seen.guess);
}
