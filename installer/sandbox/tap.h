/* A sandbox's outward interface, whose packets slirp4netns reads, and its routes. */
#pragma once

#include "installer/sandbox/netns.h"

#define TUN_FOLDER "/dev/net"
#define TUN_DEVICE TUN_FOLDER "/tun"
#define TAP_NAME "tap0"

/* Between the sandbox and slirp4netns. Machines in this subnet cannot be reached, so it is from the
 * range that RFC 6890 keeps for protocols, which no network gives to its machines. */
#define TAP_SUBNET "192.0.0.128/25"

/* Makes the interface, before slirp4netns starts. `netlink` is for tap_add_routes. */
Status tap_make(const Netns *netns, Fd *netlink, Diagnostics *diags);

/* Once slirp4netns is ready: keeps packets for loopback addresses from it, and adds IPv6. */
Status tap_add_routes(Fd netlink, Diagnostics *diags);
