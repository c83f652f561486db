/* An entry's `disk_name` is the id of its git object. `git archive` would be one call, but it
 * leaves out and rewrites files as .gitattributes says, and reads files that nobody asked for. */
#include "installer/package/source/git.h"

#include <errno.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_OUTPUT_SIZE = 256 << 20 };

/* One finished run of git. */
typedef struct {
    Fd output, errors; /* files in memory */
    int status;        /* its exit status; or -1 if it was killed */
} Git;

#define NO_GIT ((Git){-1, -1, -1})

static void git_release(Git *git)
{
    fd_close(&git->output);
    fd_close(&git->errors);
}
DEFINE_SCOPED(Git, git_release)

/* A git hook runs with variables that would make git take any folder for the top of the tree. */
static Status copy_environment(Arena *arena, Strings *variables)
{
    for (char **each = environ; each && *each; each++)
        if (!str_starts(str_of(*each), str_of("GIT_DIR=")) &&
            !str_starts(str_of(*each), str_of("GIT_WORK_TREE=")))
            TRY(VEC_PUSH(arena, variables, *each));
    return VEC_PUSH(arena, variables, NULL);
}

/* Returns 0, or the reason for a failure as an errno value. */
static int spawn(pid_t *child, Fd folder, const Git *git, const char *const *arguments,
                 const char *const *variables)
{
    posix_spawn_file_actions_t steps;
    int error = posix_spawn_file_actions_init(&steps);
    if (error)
        return error;
    if (posix_spawn_file_actions_addfchdir_np(&steps, folder) ||
        posix_spawn_file_actions_adddup2(&steps, git->output, STDOUT_FILENO) ||
        posix_spawn_file_actions_adddup2(&steps, git->errors, STDERR_FILENO))
        error = ENOMEM;
    else
        error = posix_spawnp(child, "git", &steps, NULL, (char *const *)arguments,
                             (char *const *)variables);
    posix_spawn_file_actions_destroy(&steps);
    return error;
}

/* Runs git in the source's folder, and rewinds its output. The caller checks `git->status`. */
static Status git_run(Git *git, const Source *source, const char *const *arguments,
                      Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings variables = {0};
    pid_t child = 0;
    int status;
    TRY(copy_environment(&arena, &variables));
    if ((git->output = memfd_create("git", MFD_CLOEXEC)) < 0 ||
        (git->errors = memfd_create("git", MFD_CLOEXEC)) < 0)
        return io_failed(diags, "run", "git");
    errno = spawn(&child, source->fd, git, arguments, variables.items);
    if (errno == ENOENT)
        return FAIL(diags, CODE_IO, NOWHERE,
                    "there is no `git` on PATH to read the ref with" HELP
                    "install git, or compare two folders");
    if (errno || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 ||
        lseek(git->output, 0, SEEK_SET))
        return io_failed(diags, "run", "git");
    git->status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    return STATUS_OK;
}

#define GIT_RUN(git, source, diags, ...) \
    git_run(git, source, (const char *const[]){"git", __VA_ARGS__, NULL}, diags)

static Status git_check(const Git *git, const Source *source, Code code, Diagnostics *diags)
{
    char said[1024];
    if (!git->status)
        return STATUS_OK;
    ssize_t size = pread(git->errors, said, sizeof said - 1, 0);
    said[LARGER(size, 0)] = '\0';
    return FAIL(diags, code, NOWHERE, "git cannot read %s: %.*s", source->tree.label.file.package,
                (int)strcspn(said, "\n"), said);
}

static Status git_read(Git *git, const Source *source, Buf *text, Diagnostics *diags)
{
    TRY(git_check(git, source, CODE_IO, diags));
    return file_read_all(git->output, "git's output", MAX_OUTPUT_SIZE, text, diags);
}

static Status read_link(Source *source, Entry *link, Diagnostics *diags)
{
    SCOPED(Git) git = NO_GIT;
    SCOPED(Buf) raw = {0}, target = {0};
    TRY(GIT_RUN(&git, source, diags, "cat-file", "blob", link->disk_name));
    TRY(git_read(&git, source, &raw, diags));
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
    TRY(GIT_RUN(&git, source, diags, "ls-tree", "-z", "--long", "--full-tree", folder->disk_name));
    TRY(git_read(&git, source, &listing, diags));
    for (size_t at = 0; at < listing.size; at += strlen(listing.data + at) + 1)
        if (strchr(listing.data + at, '\t'))
            TRY(add_entry(source, folder, str_of(listing.data + at), diags));
    return STATUS_OK;
}

static Status read_file(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    (void)reader;
    SCOPED(Git) git = NO_GIT;
    TRY(GIT_RUN(&git, content->source, diags, "cat-file", "blob", content->entry->disk_name));
    TRY(git_check(&git, content->source, CODE_IO, diags));
    return sink_file(sink, git.output, content, diags);
}

/* Sets `*object` to the id that a revision stands for, or to NULL if it stands for none. */
static Status find_object(Source *source, const char *name, const char *suffix, const char **object,
                          Diagnostics *diags)
{
    SCOPED(Git) git = NO_GIT;
    SCOPED(Buf) id = {0};
    *object = NULL;
    TRY(GIT_RUN(&git, source, diags, "rev-parse", "--verify", "--quiet", "--end-of-options",
                fixed_text("%s%s", name, suffix).text));
    if (git.status == 1)
        return STATUS_OK;
    TRY(git_check(&git, source, CODE_USAGE, diags));
    TRY(git_read(&git, source, &id, diags));
    NEED(*object = arena_copy(source->tree.arena, str_trim(buf_str(&id))));
    return STATUS_OK;
}

Status source_open_git(Arena *arena, Fd *fd, const char *path, const char *ref,
                       SourceOptions options, Source **source, Diagnostics *diags)
{
    static const SourceBackend BACKEND = {.read = read_file};
    FileName label = {.package = arena_printf(arena, "%s:%s", ref, path)};
    const char *top;
    NEED(label.package);
    TRY(source_new(arena, fd, FORMAT_GIT, &BACKEND, label, options, source));
    TRY(find_object(*source, ref, "^{tree}", &top, diags));
    if (!top || !ascii_is_alnum(*top)) /* git answers ^main with ^ and an id */
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the repository has no ref `%s`" HELP
                    "name a branch, a tag or a commit; a shallow clone may have to fetch it first",
                    ref);
    Tree *tree = &(*source)->tree;
    TRY(find_object(*source, top, ":./", &tree->root->disk_name, diags));
    tree->list = list_folder;
    tree->root->unlisted = tree->root->disk_name != NULL;
    return STATUS_OK;
}
