#include "installer/sandbox/streams.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <termios.h>
#include <unistd.h>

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

bool streams_open(Streams *streams, User user, OutputTail *tail)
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

bool streams_attach(const Streams *streams)
{
    for (int i = 0; i < 2; i++)
        if (streams->pipes[i].writer >= 0 && dup2(streams->pipes[i].writer, STDOUT_FILENO + i) < 0)
            return false;
    return true;
}

bool streams_copy(Streams *streams)
{
    char block[64 * 1024];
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

void streams_close(Streams *streams)
{
    pipe_close(&streams->pipes[0]);
    pipe_close(&streams->pipes[1]);
}
