/* Gives a sandbox its outbound network. slirp4netns carries its packets, and a forwarder answers
 * its DNS queries. */
#pragma once

#include "installer/sandbox/process.h"

typedef enum { HELPER_SLIRP, HELPER_DNS, HELPER_COUNT } Helper;

/* The namespace's tables of connections, which stay readable after its last process has ended. */
typedef struct {
    Fd counters;
    Fd tables[2]; /* IPv4 and IPv6; -1 where the kernel has none */
} Linger;

/* Zero is none. */
typedef struct {
    Process helpers[HELPER_COUNT];
    bool is_up;
    Linger linger; /* once it is up */
} Network;

/* Finds slirp4netns. Fails with `sandbox` if it is missing, or if this user cannot open
 * /dev/net/tun. */
Status network_find_slirp(FilePath *slirp, Diagnostics *diags);

/* Starts the helpers as `user` for the namespace of the process `inside`, and waits until they are
 * ready. It must be ended after a failure too. */
Status network_start(Network *network, const char *slirp, User user, pid_t inside,
                     Diagnostics *diags);

/* Fails with `sandbox` if a helper has died. A caller can poll each helper's process_fd to learn
 * that at once. */
Status network_check(Network *network, Diagnostics *diags);

/* Call this after the sandbox's processes have ended. It waits for the data that they sent to
 * leave, then stops the helpers. */
void network_end(Network *network);
