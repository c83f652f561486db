#include "installer/sandbox/network.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/nsfs.h>
#include <netinet/in.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "installer/sandbox/program.h"

#define OR_OFFLINE ", or set `sandbox: {network: none}` in the host configuration"

Status network_check(FilePath *slirp, Diagnostics *diags)
{
    if (!program_on_host("slirp4netns", slirp))
        return FAIL(diags, CODE_SANDBOX, NOWHERE,
                    "a sandbox's network needs slirp4netns, which is not on PATH" HELP
                    "install Debian's package slirp4netns" OR_OFFLINE);
    if (faccessat(AT_FDCWD, "/dev/net/tun", R_OK | W_OK, AT_EACCESS))
        return FAIL(diags, CODE_SANDBOX, NOWHERE,
                    "a sandbox's network needs /dev/net/tun, which this user cannot open: %s" HELP
                    "run as a user who can" OR_OFFLINE,
                    strerror(errno));
    return STATUS_OK;
}

typedef struct {
    Fd network, owner;
} Namespaces;

static void namespaces_release(Namespaces *spaces)
{
    fd_close(&spaces->network);
    fd_close(&spaces->owner);
}
DEFINE_SCOPED(Namespaces, namespaces_release)

/* The app is in a further user namespace, which has no say over its network. */
static Status open_namespaces(pid_t inside, Namespaces *spaces, Diagnostics *diags)
{
    FilePath path = file_path("/proc/%d/ns/net", inside);
    spaces->network = open(path.text, O_RDONLY | O_CLOEXEC);
    spaces->owner = spaces->network < 0 ? -1 : ioctl(spaces->network, NS_GET_USERNS);
    return spaces->owner < 0 ? io_failed(diags, "open", path.text) : STATUS_OK;
}

static Status report_silence(Process *process, Fd log, Diagnostics *diags)
{
    char said[256];
    Ending ending = process_end(process);
    ssize_t size = pread(log, said, sizeof said, 0);
    Str why = ending.failed ? str_of(strerror(ending.cause))
                            : str_trim((Str){said, size > 0 ? (size_t)size : 0});
    return FAIL(diags, CODE_SANDBOX, NOWHERE,
                "slirp4netns gave the sandbox no network: %.*s" HELP "mend that" OR_OFFLINE,
                STR_ARG(why));
}

Status network_connect(Process *process, const char *slirp, pid_t inside, Diagnostics *diags)
{
    enum { PATIENCE = 30000 };
    SCOPED(Namespaces) spaces = {-1, -1};
    TRY(open_namespaces(inside, &spaces, diags));
    Fd ready[2] = {-1, -1};
    bool piped = pipe2(ready, O_CLOEXEC) == 0;
    SCOPED(Fd) ours = ready[0], theirs = ready[1], log = memfd_create("slirp4netns", MFD_CLOEXEC);
    if (!piped || log < 0)
        return io_failed(diags, "start", slirp);
    /* Only the superuser's slirp4netns can confine itself: others have no root in the namespace. */
    const char *arguments[] = {slirp,
                               "--configure",
                               "--mtu=65520",
                               "--disable-host-loopback",
                               "--enable-seccomp",
                               "--ready-fd=3",
                               "--netns-type=path",
                               "--userns-path=/proc/self/fd/4",
                               "/proc/self/fd/5",
                               "tap0",
                               geteuid() ? NULL : "--enable-sandbox",
                               NULL};
    TRY(process_start(process,
                      &(Launch){slirp,
                                arguments,
                                (const char *const[]){NULL},
                                "/",
                                {log, log, log, theirs, spaces.owner, spaces.network},
                                .fd_count = 6},
                      diags));
    fd_close(&theirs);
    char sign;
    return fd_await(ours, PATIENCE) && read(ours, &sign, 1) == 1
               ? STATUS_OK
               : report_silence(process, log, diags);
}

typedef struct {
    Namespaces spaces;
    uint16_t port;
    Fd place; /* the descriptor that the socket is to take */
} Listening;

/* Runs in a process that shares our descriptors, and gives errno. */
static int listen_inside(void *context)
{
    const Listening *l = context;
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(l->port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    if (setns(l->spaces.owner, CLONE_NEWUSER) || setns(l->spaces.network, CLONE_NEWNET))
        return errno;
    SCOPED(Fd) fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof address) ||
                   listen(fd, SOMAXCONN) || dup3(fd, l->place, O_CLOEXEC) < 0
               ? errno
               : 0;
}

Status network_listen(pid_t inside, uint16_t port, Fd *listener, Diagnostics *diags)
{
    _Alignas(max_align_t) char stack[64 * 1024];
    SCOPED(Namespaces) spaces = {-1, -1};
    TRY(open_namespaces(inside, &spaces, diags));
    int status = 0;
    *listener = open("/", O_PATH | O_CLOEXEC);
    pid_t helper = *listener < 0 ? -1
                                 : clone(listen_inside, stack + sizeof stack, CLONE_FILES,
                                         &(Listening){spaces, port, *listener});
    if (helper >= 0 && TEMP_FAILURE_RETRY(waitpid(helper, &status, __WALL)) >= 0 && !status)
        return STATUS_OK;
    if (status)
        errno = WIFEXITED(status) ? WEXITSTATUS(status) : EINTR;
    return io_failed(diags, "listen in the sandbox on port", file_path("%u", port).text);
}
