/* Lets names resolve in a sandbox as they do on the host.
 *
 * The host's name servers may be out of the sandbox's reach, on a loopback or link-local address,
 * and slirp4netns can stand in for only the first of them. So the sandbox has one name server of
 * its own: a forwarder that listens inside, runs outside, and tries the servers which the host has
 * at that moment, as the C library's resolver would. */
#pragma once

#include "installer/sandbox/netns.h"
#include "installer/sandbox/process.h"

/* The descriptors of the forwarder, which is the program dns_forwarder.c. Its two arguments are the
 * numbers of the user and the group that it becomes. */
enum { DNS_UDP_FD, DNS_TCP_FD, DNS_PROGRAM_FD, DNS_FD_COUNT };

/* Appends the sandbox's resolv.conf: the host's, with the forwarder as its name server. */
Status dns_write_resolv_conf(Buf *out);

/* Starts the forwarder, which runs as `user`. */
Status dns_start(Process *process, const Netns *netns, User user, Diagnostics *diags);
