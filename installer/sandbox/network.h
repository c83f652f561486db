/* A sandbox's network: its way out, and ports on its own loopback that lead to us. */
#pragma once

#include "installer/sandbox/process.h"

/* The name server that slirp4netns offers. */
#define NETWORK_RESOLVER "10.0.2.3"

/* Fails with `sandbox` unless this user can give a sandbox a way out. */
Status network_check(FilePath *slirp, Diagnostics *diags);

/* Starts slirp4netns for the namespace of the process `inside`, and waits until it is ready. */
Status network_connect(Process *process, const char *slirp, pid_t inside, Diagnostics *diags);

/* Makes a socket that listens on 127.0.0.1 in that namespace. */
Status network_listen(pid_t inside, uint16_t port, Fd *listener, Diagnostics *diags);
