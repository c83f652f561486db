/* The addresses and routes of a sandbox's network, beyond what slirp4netns sets up. */
#pragma once

#include "installer/sandbox/netns.h"

/* The sandbox's outward interface, and the subnet between it and slirp4netns. Machines in that
 * subnet cannot be reached, so it is from the range that RFC 6890 keeps for protocols, which no
 * network gives to its machines. */
#define ROUTES_INTERFACE "tap0"
#define ROUTES_SUBNET "192.0.0.128/25"

/* Once that interface is up: keeps packets for loopback addresses off it, and adds IPv6. */
Status routes_add(const Netns *netns, Diagnostics *diags);
