/* The source backend for a package that is a folder on disk. */
#include "installer/package/source/source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/package/source/reader.h"

static Status decode(const Source *source, Str raw, Buf *name)
{
    if (entry_name_decode(raw, source->options.encoding, name) == NAME_TOO_LONG)
        buf_add(name, raw);
    return buf_status(name);
}

static Status read_link(Source *source, Fd at, Entry *link, Diagnostics *diags)
{
    char target[PATH_MAX];
    ssize_t size = readlinkat(at, entry_disk_name(link), target, sizeof target);
    if (size < 0)
        return tree_io_failed(&source->tree, link, "read", diags);
    SCOPED(Buf) decoded = {0};
    TRY(decode(source, (Str){target, (size_t)size}, &decoded));
    NEED(link->link = arena_copy(source->tree.arena, buf_str(&decoded)));
    return STATUS_OK;
}

static Status add_entry(Source *source, Fd at, Entry *folder, const char *disk_name,
                        Diagnostics *diags)
{
    Tree *tree = &source->tree;
    struct stat info;
    if (fstatat(at, disk_name, &info, AT_SYMLINK_NOFOLLOW))
        return tree_io_failed(tree, folder, "read", diags);

    SCOPED(Buf) decoded = {0};
    TRY(decode(source, (Str){disk_name, strlen(disk_name)}, &decoded));
    Str name = buf_str(&decoded);
    if (tree_child(tree, folder, name))
        return FAIL(diags, CODE_UNSAFE_ENTRY, tree_place(tree),
                    "two entries are both named `%s`, in different encodings" HELP "remove one",
                    name.data);

    Entry *entry;
    source->entry_count++;
    TRY(tree_add(tree, folder, name, entry_type(info.st_mode), &entry));
    if (!str_is(name, disk_name))
        NEED(entry->disk_name = arena_copy(tree->arena, str_of(disk_name)));
    entry->mode = entry_mode(entry->type, info.st_mode);
    entry->unlisted = entry->type == ENTRY_FOLDER;
    if (entry->type == ENTRY_LINK)
        return read_link(source, at, entry, diags);
    return entry->type == ENTRY_FILE
               ? source_add_content(source, entry, (uint64_t)info.st_size, info.st_mtim)
               : STATUS_OK;
}

static Status list_folder(Tree *tree, Entry *folder, Diagnostics *diags)
{
    Source *source = (Source *)tree;
    TRY(observer_notify(source->options.observer, ACTIVITY_READING, 0, 0));
    Fd fd = dir_cache_open(&source->listed, folder);
    if (fd < 0)
        return tree_io_failed(tree, folder, "read", diags);

    SCOPED(Arena) scratch = {0};
    Strings names = {0};
    TRY(folder_list(&scratch, fd, ".", &names, diags));
    VEC_EACH (name, &names) {
        if (entry_name_is_macos_metadata((Str){*name, strlen(*name)}))
            continue;
        TRY(add_entry(source, fd, folder, *name, diags));
        TRY(limit_entries(tree, source->options.limits, source->entry_count, *name, diags));
    }
    return STATUS_OK;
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

Status source_open_file(const Content *content, Fd *fd, Diagnostics *diags)
{
    SCOPED(DirCache) dirs = {.base = content->source->fd};
    return open_on_disk(&dirs, content, fd, diags);
}

static Status read_file(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    DirCache *dirs = reader->state;
    SCOPED(Fd) fd = -1;
    dirs->base = content->source->fd;
    TRY(open_on_disk(dirs, content, &fd, diags));
    return sink_file(sink, fd, content, diags);
}

static void release(void *state)
{
    dir_cache_release(state);
}

Status source_open_folder(Arena *arena, Fd *fd, FileName label, SourceOptions options,
                          Source **source)
{
    static const SourceBackend BACKEND = {sizeof(DirCache), read_file, release};
    TRY(source_new(arena, fd, FORMAT_FOLDER, &BACKEND, label, options, source));
    (*source)->listed.base = (*source)->fd;
    (*source)->tree.list = list_folder;
    (*source)->tree.root->unlisted = true;
    return STATUS_OK;
}
