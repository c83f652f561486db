#include "installer/system/git_command.h"

#include <errno.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_OUTPUT_SIZE = 256 << 20 };

void git_release(Git *git)
{
    fd_close(&git->output);
    fd_close(&git->errors);
}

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
static int spawn(pid_t *child, const Git *git, const char *const *arguments,
                 const char *const *variables)
{
    posix_spawn_file_actions_t steps;
    int error = posix_spawn_file_actions_init(&steps);
    if (error)
        return error;
    if (posix_spawn_file_actions_addfchdir_np(&steps, git->folder.fd) ||
        posix_spawn_file_actions_adddup2(&steps, git->output, STDOUT_FILENO) ||
        posix_spawn_file_actions_adddup2(&steps, git->errors, STDERR_FILENO))
        error = ENOMEM;
    else
        error = posix_spawnp(child, "git", &steps, NULL, (char *const *)arguments,
                             (char *const *)variables);
    posix_spawn_file_actions_destroy(&steps);
    return error;
}

Status git_run(Git *git, GitFolder folder, const char *const *arguments, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings variables = {0};
    pid_t child = 0;
    int status;
    git->folder = folder;
    TRY(copy_environment(&arena, &variables));
    if ((git->output = memfd_create("git", MFD_CLOEXEC)) < 0 ||
        (git->errors = memfd_create("git", MFD_CLOEXEC)) < 0)
        return io_failed(diags, "run", "git");
    errno = spawn(&child, git, arguments, variables.items);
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

Status git_check(const Git *git, Code code, Diagnostics *diags)
{
    char said[2048];
    if (!git->status)
        return STATUS_OK;
    ssize_t size = pread(git->errors, said, sizeof said - 1, 0);
    said[LARGER(size, 0)] = '\0';
    Status status = FAIL(diags, code, NOWHERE, "git cannot read %s: %.*s", git->folder.name,
                         (int)strcspn(said, "\n"), said);
    const char *remedy = strstr(said, "git config ");
    if (remedy && strstr(remedy, "safe.directory"))
        diag_add_help(diags, fixed_text("the repository belongs to another user, as is usual in a "
                                        "container; if you trust it, run: %.*s",
                                        (int)strcspn(remedy, "\n"), remedy)
                                 .text);
    return status;
}

Status git_read(const Git *git, Buf *text, Diagnostics *diags)
{
    TRY(git_check(git, CODE_IO, diags));
    return file_read_all(git->output, "git's output", MAX_OUTPUT_SIZE, text, diags);
}

static Status read_id(Arena *arena, const Git *git, const char **id, Diagnostics *diags)
{
    SCOPED(Buf) text = {0};
    *id = NULL;
    if (git->status == 1)
        return STATUS_OK;
    TRY(git_check(git, CODE_USAGE, diags));
    TRY(git_read(git, &text, diags));
    if (ascii_is_alnum(*buf_str(&text).data)) /* git answers ^main with ^ and an id */
        NEED(*id = arena_copy(arena, str_trim(buf_str(&text))));
    return STATUS_OK;
}

Status git_find(Arena *arena, GitFolder folder, const char *revision, const char **id,
                Diagnostics *diags)
{
    SCOPED(Git) git = NO_GIT;
    TRY(GIT_RUN(&git, folder, diags, "rev-parse", "--verify", "--quiet", "--end-of-options",
                revision));
    return read_id(arena, &git, id, diags);
}

Status git_merge_base(Arena *arena, GitFolder folder, const char *const commits[2], const char **id,
                      Diagnostics *diags)
{
    SCOPED(Git) git = NO_GIT;
    TRY(GIT_RUN(&git, folder, diags, "merge-base", commits[0], commits[1]));
    return read_id(arena, &git, id, diags);
}

Status git_is_behind(GitFolder folder, const char *ref, bool *is_behind)
{
    SCOPED(Arena) arena = {0};
    const char *commits[] = {NULL, "HEAD"}, *base = NULL;
    TRY(status_if_fatal(
        git_find(&arena, folder, fixed_text("%s^{commit}", ref).text, &commits[0], UNREPORTED)));
    if (commits[0])
        TRY(status_if_fatal(git_merge_base(&arena, folder, commits, &base, UNREPORTED)));
    *is_behind = base && strcmp(base, commits[0]) != 0;
    return STATUS_OK;
}
