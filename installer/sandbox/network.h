/* A sandbox's network: its way out. */
#pragma once

#include "installer/sandbox/process.h"

/* The name server that slirp4netns offers. */
#define NETWORK_RESOLVER "10.0.2.3"

/* Fails with `sandbox` unless this user can give a sandbox a way out. */
Status network_check(FilePath *slirp, Diagnostics *diags);

/* Starts slirp4netns as `user` for the namespace of the process `inside`, and waits until it is
 * ready. */
Status network_connect(Process *process, const char *slirp, User user, pid_t inside,
                       Diagnostics *diags);
