#include "installer/sandbox/netns.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/nsfs.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

Status netns_open(Netns *netns, pid_t inside, Diagnostics *diags)
{
    FilePath path = file_path("/proc/%d/ns/net", inside);
    netns->network = open(path.text, O_RDONLY | O_CLOEXEC);
    netns->owner = netns->network < 0 ? -1 : ioctl(netns->network, NS_GET_USERNS);
    return netns->owner < 0 ? io_failed(diags, "open", path.text) : STATUS_OK;
}

void netns_release(Netns *netns)
{
    fd_close(&netns->network);
    fd_close(&netns->owner);
}

typedef struct {
    const Netns *netns;
    const char *device; /* or NULL, for a socket */
    int family, type;
    Fd number; /* the descriptor that it is to replace */
} FdRequest;

/* There is no way back out of a user namespace, so this runs in a short-lived process that shares
 * our descriptors. It gives errno. */
static int open_inside(void *context)
{
    const FdRequest *request = context;
    if (setns(request->netns->owner, CLONE_NEWUSER) || setns(request->netns->network, CLONE_NEWNET))
        return errno;
    SCOPED(Fd) fd = request->device ? open(request->device, O_RDWR | O_CLOEXEC)
                                    : socket(request->family, request->type | SOCK_CLOEXEC, 0);
    return fd < 0 || dup3(fd, request->number, O_CLOEXEC) < 0 ? errno : 0;
}

static Status make_fd(FdRequest request, Fd *made, Diagnostics *diags)
{
    _Alignas(max_align_t) char stack[STACK_BUFFER_SIZE];
    int status = 0;
    *made = request.number = open("/", O_PATH | O_CLOEXEC);
    pid_t helper = *made < 0 ? -1 : clone(open_inside, stack + sizeof stack, CLONE_FILES, &request);
    if (helper >= 0 && TEMP_FAILURE_RETRY(waitpid(helper, &status, __WALL)) >= 0 && !status)
        return STATUS_OK;
    if (status)
        errno = WIFEXITED(status) ? WEXITSTATUS(status) : EINTR;
    return io_failed(diags, "open in the sandbox's network",
                     request.device ? request.device : "a socket");
}

Status netns_open_device(const Netns *netns, const char *path, Fd *made, Diagnostics *diags)
{
    return make_fd((FdRequest){netns, .device = path}, made, diags);
}

Status netns_socket(const Netns *netns, int family, int type, Fd *made, Diagnostics *diags)
{
    return make_fd((FdRequest){netns, .family = family, .type = type}, made, diags);
}

Status netns_listen(const Netns *netns, int type, in_addr_t address, uint16_t port, Fd *listener,
                    Diagnostics *diags)
{
    struct sockaddr_in name = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(address)};
    TRY(netns_socket(netns, AF_INET, type | SOCK_NONBLOCK, listener, diags));
    return bind(*listener, (struct sockaddr *)&name, sizeof name) ||
                   (type == SOCK_STREAM && listen(*listener, SOMAXCONN))
               ? io_failed(diags, "listen in the sandbox on port", fixed_text("%u", port).text)
               : STATUS_OK;
}
