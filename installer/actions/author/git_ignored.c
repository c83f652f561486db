#include "installer/actions/author/git_ignored.h"

#include "installer/system/git_command.h"

enum { MAX_NAMED = 20 };

typedef struct {
    GitFolder folder;
    const Strings *paths;
    bool *is_ignored; /* for each path */
} Search;

typedef struct {
    size_t first, past;
} Range;

/* The paths that `name` covers. A folder's name ends in `/`, and that of the top is `./`. */
static Range range_of(const Strings *paths, const char *name)
{
    if (!strcmp(name, "./"))
        return (Range){0, paths->count};
    size_t first = array_lower_bound((const void *)&name, (const void *)paths->items, paths->count,
                                     sizeof *paths->items, strings_compare_items);
    size_t past = first, compared = strlen(name) + !str_ends_any_case(str_of(name), "/");
    while (past < paths->count && !strncmp(paths->items[past], name, compared))
        past++;
    return (Range){first, past};
}

static void mark(Search *search, Range range, bool is_ignored)
{
    for (size_t i = range.first; i < range.past; i++)
        search->is_ignored[i] = is_ignored;
}

static Status mark_ignored(Search *search)
{
    SCOPED(Git) git = NO_GIT;
    SCOPED(Buf) names = {0};
    TRY(GIT_RUN(&git, search->folder, UNREPORTED, "ls-files", "-z", "--others", "--ignored",
                "--exclude-standard", "--directory"));
    TRY(git_read(&git, &names, UNREPORTED));
    for (size_t at = 0; at < names.size; at += strlen(names.data + at) + 1)
        mark(search, range_of(search->paths, names.data + at), true);
    return STATUS_OK;
}

/* An item that is ignored as a whole is a build's output. It is not enough that each file in it is
 * ignored, since the only file of a folder may be a secret. */
static Status unmark_if_built(Search *search, const char *item)
{
    FilePath name = file_path("%s", item);
    Range range = range_of(search->paths, name.text);
    if (range.first == range.past) {
        name = file_path("%s/", *item ? item : ".");
        range = range_of(search->paths, name.text);
    }
    for (size_t i = range.first; i < range.past; i++)
        if (!search->is_ignored[i])
            return STATUS_OK;
    SCOPED(Git) git = NO_GIT;
    TRY(GIT_RUN(&git, search->folder, UNREPORTED, "check-ignore", "--quiet", "--no-index", "--",
                name.text));
    mark(search, range, git.status != 0);
    return STATUS_OK;
}

static Status find_ignored(Search *search, const Manifest *manifest)
{
    TRY(mark_ignored(search));
    TRY(unmark_if_built(search, ""));
    VEC_EACH (item, &manifest->pack)
        TRY(unmark_if_built(search, item->path));
    return manifest->web_folder.path ? unmark_if_built(search, manifest->web_folder.path)
                                     : STATUS_OK;
}

Status git_ignored_note(Package *package, const Strings *paths, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) list = {0};
    Search search = {{package->source->fd, package->path}, paths, NULL};
    NEED(search.is_ignored = NEW_ARRAY(&arena, bool, paths->count));
    Status status = find_ignored(&search, &package->manifest);
    if (status != STATUS_OK)
        return status_if_fatal(status);

    size_t count = 0;
    for (size_t i = 0; i < paths->count; i++)
        if (search.is_ignored[i] && strcmp(paths->items[i], SIGNATURE_NAME) != 0 &&
            !strstr(file_path("/%s", paths->items[i]).text, "/node_modules/") &&
            ++count <= MAX_NAMED)
            buf_add_item(&list, str_of(fixed_text("`%s`", paths->items[i]).text));
    if (count > MAX_NAMED)
        buf_printf(&list, " and %zu more", count - MAX_NAMED);
    if (count)
        NOTE(diags, CODE_GIT_IGNORED, package_place(package),
             "the package has %zu file%s that git ignores: %s" HELP
             "move local settings and secrets out of the folders that are packed",
             count, plural(count), buf_str(&list).data);
    return buf_status(&list);
}
