/* Passes connections from ports inside a sandbox to the same ports of one address outside, byte for
 * byte. It keeps no bytes of its own: what the receiver has no room for stays in the sender's
 * socket. */
#pragma once

#include "installer/system/files.h"
#include <netinet/in.h>

typedef struct Relay Relay;

/* Once `*relay` is set it must be closed, also after a failure. */
Status relay_open(Relay **relay, Diagnostics *diags);
void relay_close(Relay *relay);

/* Relays this port of the network in which the process `inside` is. There is room for two. */
Status relay_add_port(Relay *relay, pid_t inside, uint16_t port, Diagnostics *diags);

/* Can be read when relay_work has something to do. */
Fd relay_fd(const Relay *relay);

/* Accepts connections and moves bytes, without blocking. */
void relay_work(Relay *relay);

typedef struct {
    struct in_addr from, to;
} Route;

/* Whether connections are waiting for relay_set_route: there is no route yet, or it was refused. */
bool relay_needs_route(const Relay *relay);

/* Sets the addresses to connect from and to, and retries each waiting connection once. With NULL,
 * those connections are closed. */
void relay_set_route(Relay *relay, const Route *route);
