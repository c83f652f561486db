/* A running app's line to the stack: its registered address, and the relay that calls from there.
 */
#pragma once

#include "installer/sandbox/relay.h"
#include "installer/stack/app_manager.h"

/* Zero is none, as on a host with no stack. */
typedef struct {
    Host *host;
    Id app;
    FilePath name;
    Relay *relay;
    Route route;
    pid_t registrar; /* a child that is registering the address; or 0 */
    Fd answer;       /* from it */
    bool has_warned;
} StackLine;

/* Relays the stack's ports in the network of the process `inside`, and begins to register. */
Status stack_line_open(StackLine *line, Host *host, const Generation *generation, pid_t inside,
                       Diagnostics *diags);

/* The two descriptors to wait on; each may be -1. */
void stack_line_fds(const StackLine *line, Fd fds[2]);

/* Does what needs no waiting. A stack that is away is a warning, and is tried again for the next
 * connection. */
void stack_line_work(StackLine *line, bool has_answer, Diagnostics *diags);

void stack_line_close(StackLine *line);
DEFINE_SCOPED(StackLine, stack_line_close)
