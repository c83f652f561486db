/* Process 1 of a sandbox: `init PROGRAM ARGUMENT...`. It exits with the program's status, and the
 * kernel then kills whatever is left in the sandbox.
 *
 * Bubblewrap has an init of its own, but that one ends the sandbox as soon as the program exits.
 * Real apps start through `npm start` or a shell, which die on a signal without passing it on. So
 * this init sends the signal to every process, and then waits for all of them.
 *
 * It is a program of its own that needs only the C library. decapp carries a copy of it, which
 * bubblewrap writes into each sandbox. */
#include "installer/sandbox/init.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { NOT_STARTED = 127, STILL_RUNNING = -1 };

static _Noreturn void report_failure(void)
{
    send(INIT_SOCKET_FD, &(int){errno}, sizeof(int), MSG_NOSIGNAL);
    _exit(NOT_STARTED);
}

static int receive_byte(void)
{
    unsigned char byte;
    if (read(INIT_SOCKET_FD, &byte, 1) != 1)
        _exit(128 + SIGKILL); /* decapp has died */
    return byte;
}

/* Reaps the processes that have ended, and sets `status` as a shell would if the command is one of
 * them. Returns whether any process is left. */
static bool reap(pid_t command, int *status)
{
    int how;
    pid_t ended;
    while ((ended = waitpid(-1, &how, WNOHANG)) > 0)
        if (ended == command && *status == STILL_RUNNING)
            *status = WIFSIGNALED(how) ? 128 + WTERMSIG(how) : WEXITSTATUS(how);
    return ended == 0;
}

static int supervise(pid_t command, int child_signals, bool is_service)
{
    struct pollfd events[] = {{INIT_SOCKET_FD, POLLIN, 0}, {child_signals, POLLIN, 0}};
    struct signalfd_siginfo unused;
    int status = STILL_RUNNING;
    bool is_stopping = false;
    while (reap(command, &status) &&
           (status == STILL_RUNNING || is_stopping || (is_service && status == 0))) {
        if (poll(events, 2, -1) < 0)
            continue;
        if (events[0].revents) {
            is_stopping = true;
            kill(-1, receive_byte());
            kill(-1, SIGCONT); /* a suspended process could not act on it */
        }
        if (events[1].revents && read(child_signals, &unused, sizeof unused) < 0)
            break;
    }
    return status;
}

int main(int count, char **arguments)
{
    sigset_t child_ended, inherited;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child_ended, &inherited);
    bool is_service = receive_byte() == INIT_START_SERVICE;
    int child_signals = signalfd(-1, &child_ended, SFD_CLOEXEC);
    pid_t command = -1;
    if (count < 2 || child_signals < 0 || fcntl(INIT_SOCKET_FD, F_SETFD, FD_CLOEXEC) ||
        (command = fork()) < 0)
        report_failure();
    if (command)
        _exit(supervise(command, child_signals, is_service));
    sigprocmask(SIG_SETMASK, &inherited, NULL);
    execvp(arguments[1], arguments + 1);
    report_failure();
}
