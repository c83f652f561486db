#include "installer/package/source/source.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

Status source_new(Arena *arena, Fd *fd, Format format, const SourceBackend *backend, FileName label,
                  SourceOptions options, Source **source)
{
    NEED(*source = NEW(arena, Source));
    **source = (Source){.format = format, .backend = backend, .fd = *fd, .options = options};
    *fd = -1;
    label.in_archive = format != FORMAT_FOLDER && format != FORMAT_GIT;
    return tree_init(&(*source)->tree, arena, label);
}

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

Status source_add_content(Source *source, Entry *file, uint64_t size, struct timespec modified)
{
    NEED(file->content = NEW(source->tree.arena, Content));
    *file->content = (Content){.source = source,
                               .entry = file,
                               .ordinal = (size_t)source->entry_count,
                               .size = size,
                               .modified = modified};
    return STATUS_OK;
}

Status source_read_at(Source *source, uint64_t at, char *bytes, size_t size, Diagnostics *diags)
{
    for (size_t done = 0; done < size;) {
        ssize_t got =
            TEMP_FAILURE_RETRY(pread(source->fd, bytes + done, size - done, (off_t)(at + done)));
        if (got < 0)
            return io_failed(diags, "read", source->tree.label.file.package);
        if (!got)
            return source_damaged(source, (Str){0}, "it changed while it was being read", diags);
        done += (size_t)got;
    }
    return STATUS_OK;
}

Status source_damaged(Source *source, Str entry, const char *why, Diagnostics *diags)
{
    return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(&source->tree),
                "the archive is damaged%s%.*s%s: %.*s" HELP "download or pack it again",
                entry.size ? " at `" : "", (int)SMALLER(entry.size, 200U),
                entry.size ? entry.data : "", entry.size ? "`" : "",
                STR_ARG(str_trim(str_of(why))));
}

void source_close(Source *source)
{
    if (!source)
        return;
    dir_cache_release(&source->listed);
    fd_close(&source->fd);
}

Status sink_file(Sink sink, Fd fd, const Content *content, Diagnostics *diags)
{
    const char *path = content->entry->name.data;
    Code code = content->signed_as ? CODE_BAD_SIGNATURE : CODE_IO;
    uint64_t size = content->size;
    char block[STACK_BUFFER_SIZE];
    for (;;) {
        ssize_t got = TEMP_FAILURE_RETRY(read(fd, block, sizeof block));
        if (got < 0)
            return io_failed(diags, "read", path);
        if ((uint64_t)got > size || (!got && size))
            return FAIL(diags, code, NOWHERE,
                        "`%s` changed while it was being read" HELP
                        "try again when nothing is writing to it",
                        path);
        if (!got)
            return STATUS_OK;
        TRY(sink.take(sink.context, (Str){block, (size_t)got}));
        size -= (uint64_t)got;
    }
}

Status sink_into_memory(void *context, Str block)
{
    char **end = context;
    *end = mempcpy(*end, block.data, block.size);
    return STATUS_OK;
}
