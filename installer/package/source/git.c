/* An entry's `disk_name` is the id of its git object. `git archive` would be one call, but it
 * leaves out and rewrites files as .gitattributes says, and reads files that nobody asked for. */
#include "installer/package/source/git.h"

#include <sys/stat.h>

#include "installer/system/git_command.h"

static GitFolder folder_of(const Source *source)
{
    return (GitFolder){source->fd, source->tree.label.file.package};
}

static Status read_link(Source *source, Entry *link, Diagnostics *diags)
{
    SCOPED(Git) git = NO_GIT;
    SCOPED(Buf) raw = {0}, target = {0};
    TRY(GIT_RUN(&git, folder_of(source), diags, "cat-file", "blob", link->disk_name));
    TRY(git_read(&git, &raw, diags));
    entry_name_decode(buf_str(&raw), source->options.encoding, &target);
    TRY(buf_status(&target));
    NEED(link->link = arena_copy(source->tree.arena, buf_str(&target)));
    return STATUS_OK;
}

/* `line` is "MODE TYPE OBJECT SIZE\tNAME". A submodule becomes an empty folder. */
static Status add_entry(Source *source, Entry *folder, Str line, Diagnostics *diags)
{
    Tree *tree = &source->tree;
    Str fields[4] = {0};
    uint64_t mode = 0, size = 0;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        str_next(&line, " \t", &fields[i]);
    str_to_number(fields[0], 8, &mode);
    str_to_number(fields[3], 10, &size);
    SCOPED(Buf) name = {0};
    entry_name_decode(str_of(strchr(fields[0].data, '\t') + 1), source->options.encoding, &name);
    TRY(buf_status(&name));
    if (!name.size || entry_name_is_macos_metadata(buf_str(&name)) ||
        tree_child(tree, folder, buf_str(&name)))
        return STATUS_OK;

    Entry *entry;
    EntryType type = str_is(fields[1], "blob") ? entry_type((mode_t)mode) : ENTRY_FOLDER;
    TRY(limit_entries(tree, source->options.limits, ++source->entry_count, name.data, diags));
    TRY(tree_add(tree, folder, buf_str(&name), type, &entry));
    NEED(entry->disk_name = arena_copy(tree->arena, fields[2]));
    entry->mode = entry_mode(type, (unsigned)mode);
    entry->unlisted = str_is(fields[1], "tree");
    if (type == ENTRY_LINK)
        return read_link(source, entry, diags);
    return type == ENTRY_FILE ? source_add_content(source, entry, size, (struct timespec){0})
                              : STATUS_OK;
}

static Status list_folder(Tree *tree, Entry *folder, Diagnostics *diags)
{
    Source *source = (Source *)tree;
    SCOPED(Git) git = NO_GIT;
    SCOPED(Buf) listing = {0};
    TRY(observer_notify(source->options.observer, ACTIVITY_READING, 0, 0));
    TRY(GIT_RUN(&git, folder_of(source), diags, "ls-tree", "-z", "--long", "--full-tree",
                folder->disk_name));
    TRY(git_read(&git, &listing, diags));
    for (size_t at = 0; at < listing.size; at += strlen(listing.data + at) + 1)
        if (strchr(listing.data + at, '\t'))
            TRY(add_entry(source, folder, str_of(listing.data + at), diags));
    return STATUS_OK;
}

static Status read_file(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    (void)reader;
    SCOPED(Git) git = NO_GIT;
    TRY(GIT_RUN(&git, folder_of(content->source), diags, "cat-file", "blob",
                content->entry->disk_name));
    TRY(git_check(&git, CODE_IO, diags));
    return sink_file(sink, git.output, content, diags);
}

/* `type` is that of the object that is wanted, such as `tree`. */
static Status find_ref(const Source *source, Str ref, const char *type, const char **id,
                       Diagnostics *diags)
{
    TRY(git_find(source->tree.arena, folder_of(source),
                 fixed_text("%.*s^{%s}", STR_ARG(ref), type).text, id, diags));
    return *id ? STATUS_OK
               : FAIL(
                     diags, CODE_USAGE, NOWHERE,
                     "the repository has no ref `%.*s`" HELP
                     "name a branch, a tag or a commit; a shallow clone may have to fetch it first",
                     STR_ARG(ref));
}

/* As in `git diff`, A...B is the commit at which those two parted, and an empty side is HEAD. */
static Status find_top(const Source *source, const char *ref, const char **top, Diagnostics *diags)
{
    const char *dots = strstr(ref, "..."), *commits[2];
    if (!dots)
        return find_ref(source, str_of(ref), "tree", top, diags);
    const Str sides[] = {{ref, (size_t)(dots - ref)}, str_of(dots + 3)};
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        TRY(find_ref(source, sides[i].size ? sides[i] : str_of("HEAD"), "commit", &commits[i],
                     diags));
    TRY(git_merge_base(source->tree.arena, folder_of(source), commits, top, diags));
    return *top ? STATUS_OK
                : FAIL(diags, CODE_USAGE, NOWHERE,
                       "the two sides of `%s` have no commit in common" HELP
                       "a shallow clone must fetch more history first" FOR_CLI
                       ", with `git fetch --unshallow`",
                       ref);
}

Status source_open_git(Arena *arena, Fd *fd, const char *path, const char *ref,
                       SourceOptions options, Source **source, Diagnostics *diags)
{
    static const SourceBackend BACKEND = {.read = read_file};
    FileName label = {.package = arena_printf(arena, "%s:%s", ref, path)};
    const char *top;
    NEED(label.package);
    TRY(source_new(arena, fd, FORMAT_GIT, &BACKEND, label, options, source));
    TRY(find_top(*source, ref, &top, diags));
    Tree *tree = &(*source)->tree;
    TRY(git_find(arena, folder_of(*source), fixed_text("%s:./", top).text, &tree->root->disk_name,
                 diags));
    tree->list = list_folder;
    tree->root->unlisted = tree->root->disk_name != NULL;
    return STATUS_OK;
}
