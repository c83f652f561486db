#include "installer/sandbox/process.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

/* The first part of this file gives a command standard streams that it can open again by name.
 *
 * Opening /dev/stdout does not duplicate a descriptor: it opens the file behind it anew. That is
 * refused for a socket, such as the journal's, and for another user's pipe or terminal, and a
 * shell's `>` would truncate a log. So the command writes to pipes of its own, and a process
 * copies from those to the real streams. All here is safe between fork and exec. */

/* For standard output, then error. A pipe's end is -1 where there is none. */
typedef struct {
    Pipe pipes[2];
    bool is_terminal[2];
    OutputTail *tail; /* unless NULL, it receives all that is copied */
} Streams;

/* It changes no bytes, since the real terminal will. */
static bool open_terminal_like(Fd real, Pipe *pipe)
{
    struct termios modes;
    struct winsize size;
    if (tcgetattr(real, &modes) || ioctl(real, TIOCGWINSZ, &size))
        return false;
    modes.c_oflag &= ~(tcflag_t)OPOST;
    pipe->reader = open("/dev/ptmx", O_RDWR | O_NOCTTY | O_CLOEXEC);
    pipe->writer = ioctl(pipe->reader, TIOCSPTLCK, &(int){0})
                       ? -1
                       : ioctl(pipe->reader, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (tcsetattr(pipe->writer, TCSANOW, &modes) == 0 &&
        ioctl(pipe->writer, TIOCSWINSZ, &size) == 0)
        return true;
    pipe_close(pipe);
    return false;
}

/* Input is not copied, since that would take more of it than the command reads. A pipe has no
 * name, so only those who hold it already gain by its new mode. */
static void let_input_be_opened(void)
{
    struct statfs info;
    if (fstatfs(STDIN_FILENO, &info) == 0 && info.f_type == PIPEFS_MAGIC)
        fchmod(STDIN_FILENO, FILE_MODE);
}

/* Makes the pipes, which belong to `user`. Output and error share one if they go to one file, so
 * that they stay in order. A terminal gets a pseudo-terminal instead of a pipe. */
static bool streams_open(Streams *streams, User user, OutputTail *tail)
{
    struct stat real[2];
    *streams = (Streams){.pipes = {{-1, -1}, {-1, -1}}, .tail = tail};
    let_input_be_opened();
    for (int i = 0; i < 2; i++) {
        Pipe *pipe = &streams->pipes[i];
        if (fstat(STDOUT_FILENO + i, &real[i]))
            return false;
        if (!tail && S_ISCHR(real[i].st_mode) && real[i].st_uid == user.uid)
            continue; /* the user's own terminal */
        if (i && real[0].st_dev == real[1].st_dev && real[0].st_ino == real[1].st_ino)
            return (pipe->writer = fcntl(streams->pipes[0].writer, F_DUPFD_CLOEXEC, 0)) >= 0;
        streams->is_terminal[i] = open_terminal_like(STDOUT_FILENO + i, pipe);
        if (!streams->is_terminal[i] && !pipe_open(pipe))
            return false;
        if (user.uid != geteuid() && fchown(pipe->writer, user.uid, user.gid))
            return false;
    }
    return true;
}

/* For the command's process: makes the pipes its standard output and error. */
static bool streams_attach(const Streams *streams)
{
    for (int i = 0; i < 2; i++)
        if (streams->pipes[i].writer >= 0 && dup2(streams->pipes[i].writer, STDOUT_FILENO + i) < 0)
            return false;
    return true;
}

/* For the copier's process: copies until every writer has gone. False, with errno set, if output
 * was lost for another reason than that its reader has gone. */
static bool streams_copy(Streams *streams)
{
    char block[STACK_BUFFER_SIZE];
    Pipe *pipes = streams->pipes;
    fd_close(&pipes[0].writer);
    fd_close(&pipes[1].writer);
    while (pipes[0].reader >= 0 || pipes[1].reader >= 0) {
        struct pollfd events[] = {{pipes[0].reader, POLLIN, 0}, {pipes[1].reader, POLLIN, 0}};
        poll(events, COUNT_OF(events), -1);
        for (int i = 0; i < 2; i++) {
            if (!events[i].revents)
                continue;
            int reader_gone = streams->is_terminal[i] ? EIO : EPIPE;
            ssize_t size = read(pipes[i].reader, block, sizeof block);
            if (size > 0 && streams->tail)
                output_tail_add(streams->tail, (Str){block, (size_t)size});
            if (size > 0 && write_all(STDOUT_FILENO + i, (Str){block, (size_t)size}))
                continue;
            if (size > 0 && errno != reader_gone)
                return false;
            fd_close(&pipes[i].reader); /* so that the command learns of it */
        }
    }
    return true;
}

static void streams_close(Streams *streams)
{
    pipe_close(&streams->pipes[0]);
    pipe_close(&streams->pipes[1]);
}

/* The next two functions use only such calls as are safe between fork and exec. */

/* Reads a process's parent from /proc/PID/stat, or returns 0 if the process is gone. That file
 * starts with `PID (NAME) STATE PARENT`, where the name can contain anything. */
static uint64_t parent_of(Fd processes, const char *pid)
{
    char text[128];
    SCOPED(Fd) folder = openat(processes, pid, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    SCOPED(Fd) fd = openat(folder, "stat", O_RDONLY | O_CLOEXEC);
    ssize_t size = read(fd, text, sizeof text);
    const char *name_end = size > 0 ? memrchr(text, ')', (size_t)size) : NULL;
    if (!name_end)
        return 0;
    Str rest = {name_end + 1, (size_t)(text + size - name_end - 1)}, state, parent;
    uint64_t number;
    return str_next(&rest, " ", &state) && str_next(&rest, " ", &parent) &&
                   str_to_number(parent, 10, &number)
               ? number
               : 0;
}

/* Gives how many it put in `children`; any beyond `max` are left out. */
static size_t children_of(pid_t parent, pid_t *children, size_t max)
{
    SCOPED(Fd) processes = open("/proc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    _Alignas(struct dirent64) char block[4096];
    size_t count = 0;
    for (ssize_t size; (size = getdents64(processes, block, sizeof block)) > 0;) {
        for (const char *at = block; at < block + size && count < max;) {
            const struct dirent64 *entry = (const void *)at;
            uint64_t pid;
            if (str_to_number((Str){entry->d_name, strlen(entry->d_name)}, 10, &pid) &&
                parent_of(processes, entry->d_name) == (uint64_t)parent)
                children[count++] = (pid_t)pid;
            at += entry->d_reclen;
        }
    }
    return count;
}

/* Down to process_start, all runs after a fork, where only calls that are safe in a signal handler
 * may be made. That is why it forks with _Fork, which runs none of the program's fork handlers. */

void fds_close_from(Fd first)
{
    if (close_range((unsigned)first, ~0U, 0))
        for (long fd = sysconf(_SC_OPEN_MAX); fd-- > first;)
            close((Fd)fd);
}

void fds_raise_limit(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
}

bool process_isolate_mounts(void)
{
    return unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) == 0;
}

/* Renumbers the launch's descriptors from 0, puts the control socket and any that is held after
 * them, and closes all others. */
static bool arrange_fds(const Launch *launch, Fd *control)
{
    Fd moved[MAX_PASSED_FDS + 2], passed = (Fd)launch->fd_count, count = passed + 1;
    memcpy(moved, launch->fds, sizeof launch->fds);
    moved[passed] = *control;
    if (launch->held)
        moved[count++] = *launch->held;
    for (Fd i = 0; i < count; i++)
        if ((moved[i] = fcntl(moved[i], F_DUPFD, count)) < 0)
            return false;
    *control = moved[passed];
    for (Fd i = 0; i < count; i++)
        if (dup3(moved[i], i, i < passed ? 0 : O_CLOEXEC) < 0)
            return false;
    *control = passed;
    fds_close_from(count);
    return true;
}

/* Sends the result to decapp, and exits. decapp reads only the first result that is sent. */
static _Noreturn void report(Fd control, ProcessResult result)
{
    send(control, &result, sizeof result, MSG_NOSIGNAL);
    _exit(0);
}

static _Noreturn void report_failure(Fd control, const char *failed)
{
    report(control, (ProcessResult){.status = 127, .failed = failed, .cause = errno});
}

/* Gives the process that copies the program's output, or -1. From here on, this process's own
 * standard streams are those for the program. */
static pid_t start_copier(const Launch *launch, Fd control)
{
    Streams streams;
    pid_t copier = streams_open(&streams, *launch->output_user, launch->tail) ? _Fork() : -1;
    if (copier) {
        bool attached = copier > 0 && streams_attach(&streams);
        streams_close(&streams);
        return attached ? copier : -1;
    }
    close(STDIN_FILENO);
    for (Fd fd = STDERR_FILENO + 1; fd < control; fd++)
        close(fd);
    if (launch->held)
        close(control + 1);
    if (!user_become(*launch->output_user) || !streams_copy(&streams))
        report(control,
               (ProcessResult){.status = 128 + SIGKILL, .signal = SIGKILL, .output_error = errno});
    _exit(0);
}

static _Noreturn void become_program(const Launch *launch, Fd control)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setpgid(0, 0);
    const char *failed = launch->prepare ? launch->prepare(launch->context) : NULL;
    if (failed)
        report_failure(control, failed);
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* only now, since a change of user clears it */
    if (chdir(launch->folder))
        report_failure(control, "enter its folder");
    execvpe(launch->program, (char *const *)launch->arguments, (char *const *)launch->env);
    report_failure(control, "run it");
}

/* Waits for a child. True if it ended or no child is left; false if the control socket closed or
 * the time ran out. */
static bool await_child(pid_t child, Fd control, Fd signals, int milliseconds, int *status)
{
    struct pollfd events[] = {{.fd = control, .events = POLLIN}, {.fd = signals, .events = POLLIN}};
    struct signalfd_siginfo unused;
    for (int ready;;) {
        for (pid_t ended; (ended = waitpid(-1, status, WNOHANG));)
            if (ended == child || ended < 0)
                return true;
        ready = poll(events, COUNT_OF(events), milliseconds);
        if (ready >= 0 &&
            (!ready || events[0].revents || read(signals, &unused, sizeof unused) < 0))
            return false;
    }
}

/* Kills and reaps every descendant but `except`. A child's pid cannot be reused before we reap it,
 * so this never kills an unrelated process. */
static void end_descendants(pid_t except)
{
    pid_t children[256];
    for (pid_t reaped; (reaped = waitpid(-1, NULL, WNOHANG)) >= 0;) {
        size_t count = reaped ? 0 : children_of(getpid(), children, COUNT_OF(children)), killed = 0;
        for (size_t i = 0; i < count; i++)
            if (children[i] != except && kill(children[i], SIGKILL) == 0)
                children[killed++] = children[i];
        if (!reaped && !killed) /* the rest have become another user's, or there is no /proc */
            return;
        while (killed--)
            waitpid(children[killed], NULL, 0);
    }
}

/* Waits for the copier to write the remaining output. A slow reader may take as long as it likes,
 * until decapp asks us to end; then it gets one more second. */
static void finish_copying(pid_t copier, Fd control, Fd signals)
{
    enum { TIMEOUT_MILLISECONDS = 1000 };
    end_descendants(copier);
    if (waitpid(copier, NULL, WNOHANG) == 0 && !await_child(copier, control, signals, -1, NULL))
        await_child(copier, -1, signals, TIMEOUT_MILLISECONDS, NULL);
}

static _Noreturn void run_monitor(const Launch *launch, Fd control)
{
    sigset_t signals;
    sigfillset(&signals);
    sigprocmask(SIG_SETMASK, &signals, NULL);
    /* What nohup or a shell made us ignore, the program ignores too. */
    for (int number = 1; number < NSIG; number++)
        if (signal(number, SIG_DFL) == SIG_IGN && (number == SIGHUP || number == SIGINT))
            signal(number, SIG_IGN);
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    Fd child_signals = -1;
    pid_t copier = 0, program = -1;
    if (!arrange_fds(launch, &control) || setsid() < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1) ||
        (launch->output_user && (copier = start_copier(launch, control)) < 0) ||
        (child_signals = signalfd(-1, &signals, SFD_CLOEXEC)) < 0 || (program = _Fork()) < 0)
        report_failure(control, "start a process");
    if (!program)
        become_program(launch, control);
    for (Fd fd = 0; fd < control; fd++)
        close(fd);
    int status;
    if (!await_child(program, control, child_signals, -1, &status)) {
        kill(-program, SIGKILL);
        kill(program, SIGKILL);
        waitpid(program, &status, 0);
    }
    if (copier)
        finish_copying(copier, control, child_signals);
    end_descendants(0);
    int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    report(control, (ProcessResult){.status = number ? 128 + number : WEXITSTATUS(status),
                                    .signal = number});
}

Status process_start(Process *process, const Launch *launch, Diagnostics *diags)
{
    Fd ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
        return io_failed(diags, "start", launch->program);
    SCOPED(Fd) ours = ends[0], theirs = ends[1];
    pid_t monitor = fork();
    if (!monitor)
        run_monitor(launch, theirs);
    if (monitor < 0)
        return io_failed(diags, "start", launch->program);
    *process = (Process){monitor, ours};
    ours = -1;
    return STATUS_OK;
}

ProcessResult process_end(Process *process)
{
    ProcessResult result = {.status = 128 + SIGKILL,
                            .signal = SIGKILL}; /* if the monitor itself was killed */
    if (!process->monitor)
        return result;
    shutdown(process->control, SHUT_WR);
    TEMP_FAILURE_RETRY(recv(process->control, &result, sizeof result, 0));
    TEMP_FAILURE_RETRY(waitpid(process->monitor, NULL, 0));
    fd_close(&process->control);
    process->monitor = 0;
    return result;
}

bool fd_await(Fd fd, int milliseconds)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, milliseconds) > 0;
}
