#include "installer/package/source_open.h"

#include <unistd.h>

#include "installer/package/list_archive.h"
#include "installer/package/list_folder.h"
#include "installer/package/reader.h"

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

Status source_open_inner(Arena *arena, Content *archive, Source **source, Diagnostics *diags)
{
    Source *outer = archive->source;
    SCOPED(Fd) fd = -1;
    TRY(content_open(archive, &fd, diags));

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
