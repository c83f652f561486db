/* Opens sockets and devices in a sandbox's network namespace, from outside the sandbox. */
#pragma once

#include "installer/system/files.h"
#include <netinet/in.h>

typedef struct {
    Fd network;
    Fd owner; /* the user namespace that owns it; the app runs in a child of that */
} Netns;

/* Opens the namespace that the process `inside` is in. It must be released after a failure too. */
Status netns_open(Netns *netns, pid_t inside, Diagnostics *diags);
void netns_release(Netns *netns);
DEFINE_SCOPED(Netns, netns_release)

/* Opens a device, such as /dev/net/tun, that belongs to the namespace in which it is opened. */
Status netns_open_device(const Netns *netns, const char *path, Fd *made, Diagnostics *diags);

/* Makes a socket in it. `type` may have flags, as for socket(2). */
Status netns_socket(const Netns *netns, int family, int type, Fd *made, Diagnostics *diags);

/* Makes a non-blocking SOCK_STREAM or SOCK_DGRAM socket that listens there. */
Status netns_listen(const Netns *netns, int type, in_addr_t address, uint16_t port, Fd *listener,
                    Diagnostics *diags);
