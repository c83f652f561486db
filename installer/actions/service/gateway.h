/* A running app's line to the stack: its registered address, and the relay that calls from there.
 */
#pragma once

#include "installer/sandbox/relay.h"
#include "installer/stack/app_manager.h"

/* Zero is none, as on a host with no stack. */
typedef struct {
    Host *host;
    Id app;
    FixedText name;
    Relay *relay;
    Route route;
    pid_t registrar; /* a child that is registering the address; or 0 */
    Fd answer;       /* from it */
    bool has_warned;
} Gateway;

/* Relays the stack's ports in the network of the process `inside`, and begins to register. */
Status gateway_open(Gateway *gateway, Host *host, const Generation *generation, pid_t inside,
                    Diagnostics *diags);

/* The two descriptors to wait on; each may be -1. */
void gateway_fds(const Gateway *gateway, Fd fds[2]);

/* Does what needs no waiting. A stack that is away is a warning, and is tried again for the next
 * connection. */
void gateway_work(Gateway *gateway, bool has_answer, Diagnostics *diags);

void gateway_close(Gateway *gateway);
DEFINE_SCOPED(Gateway, gateway_close)
