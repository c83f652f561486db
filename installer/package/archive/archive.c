#include "installer/package/archive/archive.h"

#include <sys/stat.h>

#include "installer/package/archive/list.h"
#include "installer/package/source/folder.h"
#include "installer/package/source/reader.h"

Status source_open(Arena *arena, Fd *fd, Format format, FileName label, SourceOptions options,
                   Source **source, Diagnostics *diags)
{
    Source *opened = NEW(arena, Source);
    NEED(*source = opened);
    *opened = (Source){.format = format, .fd = *fd, .options = options};
    *fd = -1;
    label.in_archive = format != FORMAT_FOLDER;
    TRY(tree_init(&opened->tree, arena, label));
    if (label.in_archive) {
        struct stat info;
        if (fstat(opened->fd, &info))
            return io_failed(diags, "read", label.package);
        opened->size = (uint64_t)info.st_size;
        return source_list_archive(opened, diags);
    }
    opened->tree.list = source_list_folder;
    opened->tree.root->unlisted = true;
    return STATUS_OK;
}

Status source_open_inner(Arena *arena, Content *archive, Source **source, Diagnostics *diags)
{
    Source *outer = archive->source;
    SCOPED(Fd) fd = -1;
    TRY(content_open(archive, &fd, diags));

    FileName label = outer->tree.label.file;
    NEED(label.name = arena_copy(arena, str_of(tree_path(&outer->tree, archive->entry).text)));
    FormatInfo seen;
    TRY(format_recognise(fd, label.name, &seen, diags));
    if (seen.format != FORMAT_UNKNOWN)
        return source_open(arena, &fd, seen.format, label, outer->options, source, diags);
    return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(&outer->tree),
                "`%s` is not a zip archive: it seems to be %s", label.name, seen.guess);
}
