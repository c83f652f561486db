/* A command in a sandbox: bubblewrap for the walls, slirp4netns for the way out. Install commands
 * and services both run in one. If it cannot be made, nothing runs. */
#pragma once

#include "installer/sandbox/network.h"
#include "installer/sandbox/view.h"

/* Zero is none. */
typedef struct {
    Process walls;
    Network network;
    pid_t first; /* the first process inside, as the host numbers it; 0 until there is one */
    Fd status, block;
} Sandbox;

/* Makes the sandbox, with the command waiting in it. `standard` has its three descriptors, and NULL
 * ends `arguments`, which are without the program. Fails with `sandbox`. */
Status sandbox_make(Sandbox *sandbox, const View *view, const char *program,
                    const char *const *arguments, const Fd standard[3], Diagnostics *diags);

/* Lets the command start. `walls.line` can be read once it has ended. */
void sandbox_go(Sandbox *sandbox);

/* Sends a signal to the command and its process group; false if it is not running. */
bool sandbox_signal(const Sandbox *sandbox, int number);

/* Kills whatever still runs, and waits until it is gone. */
Ending sandbox_end(Sandbox *sandbox);
DEFINE_SCOPED(Sandbox, sandbox_end)
