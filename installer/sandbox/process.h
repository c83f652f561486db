/* Runs a program so that no process which it starts can outlive it, or outlive decapp.
 *
 * decapp forks a monitor process, and the monitor forks the program. The monitor is a subreaper, so
 * every orphan below it becomes its child. It has a control socket to decapp. When the program
 * ends, or that socket closes because decapp asked or died, the monitor kills all its descendants.
 * It then sends the program's result over the socket. */
#pragma once

#include "installer/sandbox/output_tail.h"
#include "installer/system/files.h"
#include "installer/system/users.h"

enum { MAX_PASSED_FDS = 11 };

typedef struct {
    const char *program;
    const char *const *arguments, *const *env; /* NULL ends each */
    const char *folder;
    Fd fds[MAX_PASSED_FDS]; /* they become its descriptors from 0 on, and it has no others */
    size_t fd_count;
    /* Unless NULL, the monitor keeps this descriptor open, and so any lock on it, until every
     * process has ended. */
    const Fd *held;
    const User *output_user; /* unless NULL, its output is copied by this user (process.c) */
    SharedTail tail;         /* unless NULL, it receives the end of that output */
    /* Unless NULL, this runs between fork and exec. It gives what it failed to do, as static text
     * and with errno set, or NULL. */
    const char *(*prepare)(const void *context);
    const void *context;
} Launch;

/* Zero is none. */
typedef struct {
    pid_t monitor;
    Fd control; /* readable once the program has ended and its output is written */
} Process;

typedef struct {
    int status;         /* as a shell gives it: the exit status, or 128 plus the signal */
    int signal;         /* that ended the program itself; or 0 */
    const char *failed; /* what could not be done, if it never started; or NULL */
    int cause;          /* errno for that */
    int output_error;   /* errno, if it was ended because its output could not be written; or 0 */
} ProcessResult;

/* Starts the program. A failure to run it is reported later, by process_end. */
Status process_start(Process *process, const Launch *launch, Diagnostics *diags);

/* The control socket; or -1, which poll ignores, if there is no process. */
static inline Fd process_fd(const Process *process)
{
    return process->monitor ? process->control : -1;
}

/* Kills whatever still runs, and waits until it is gone. */
ProcessResult process_end(Process *process);
DEFINE_SCOPED(Process, process_end)

/* For `prepare`: enters a new mount namespace, in which nothing that is mounted or unmounted
 * reaches the host's. False, with errno set, on failure. */
bool process_isolate_mounts(void);

/* Waits up to so many milliseconds, or for ever if that is -1; whether `fd` can be read. */
bool fd_await(Fd fd, int milliseconds);

/* Closes every descriptor from `first` on. */
void fds_close_from(Fd first);

/* Lets this process open as many descriptors as it is allowed to ask for. */
void fds_raise_limit(void);
