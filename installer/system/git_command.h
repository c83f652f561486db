/* Runs the `git` command, to ask about a repository. Nothing here changes one. */
#pragma once

#include "installer/system/files.h"

/* A folder in a working tree. It owns nothing. */
typedef struct {
    Fd fd;
    const char *name; /* for messages */
} GitFolder;

/* One finished run of git. */
typedef struct {
    GitFolder folder;
    Fd output, errors; /* files in memory */
    int status;        /* its exit status; or -1 if it was killed */
} Git;

#define NO_GIT ((Git){.output = -1, .errors = -1, .status = -1})

void git_release(Git *git);
DEFINE_SCOPED(Git, git_release)

/* Runs git in the folder, and rewinds its output. Fails only if it cannot be run. */
Status git_run(Git *git, GitFolder folder, const char *const *arguments, Diagnostics *diags);

/* A repository's configuration can name a program for `fsmonitor`, which must not be run. */
#define GIT_RUN(git, folder, diags, ...)                                                           \
    git_run(git, folder, (const char *const[]){"git", "-c", "core.fsmonitor=", __VA_ARGS__, NULL}, \
            diags)

/* Fails with `code`, and with what git said, unless its exit status was 0. */
Status git_check(const Git *git, Code code, Diagnostics *diags);

/* Appends the output of a run that succeeded, and otherwise fails with `io`. */
Status git_read(const Git *git, Buf *text, Diagnostics *diags);

/* These set `*id` to an object's id in `arena`, or to NULL if there is none. They fail with `usage`
 * if git cannot read the repository. The first finds the object that a revision stands for, and the
 * second the last commit that two commits have in common. */
Status git_find(Arena *arena, GitFolder folder, const char *revision, const char **id,
                Diagnostics *diags);
Status git_merge_base(Arena *arena, GitFolder folder, const char *const commits[2], const char **id,
                      Diagnostics *diags);

/* Sets `*is_behind` if `ref` has commits that HEAD lacks, and they share a history. */
Status git_is_behind(GitFolder folder, const char *ref, bool *is_behind);
