/* Connects a sandboxed app to the CYFS stack.
 *
 * The stack tells which app is calling by the source address of the connection. So this gives each
 * app a loopback address of its own, registers that address with the stack, and relays the
 * sandbox's ports 1318 and 1319 from it. */
#pragma once

#include "installer/sandbox/relay.h"
#include "installer/stack/app_manager.h"

/* Zero is a closed gateway, which is what a host with no stack has. */
typedef struct {
    Host *host;
    Id app;
    FixedText name;
    Relay *relay;
    Route route;
    pid_t registrar; /* a child that is registering the address; or 0 */
    Fd answer;       /* a pipe from that child */
    bool has_warned;
} Gateway;

/* Listens on the stack's ports in the network namespace of the process `inside`, and starts to
 * register the address. It does not wait for the stack. Close the gateway also after a failure. */
Status gateway_open(Gateway *gateway, Host *host, const Generation *generation, pid_t inside,
                    Diagnostics *diags);

/* The two descriptors to poll: the relay's, and that of the registering child. Each may be -1. */
void gateway_fds(const Gateway *gateway, Fd fds[2]);

/* Does the pending work without blocking. `has_answer` says that the second descriptor is readable.
 * If the stack cannot be reached, it warns, and tries again when the app next connects. */
void gateway_work(Gateway *gateway, bool has_answer, Diagnostics *diags);

void gateway_close(Gateway *gateway);
DEFINE_SCOPED(Gateway, gateway_close)
