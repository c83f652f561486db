/* Waits for the last bytes of a sandbox's TCP connections to leave.
 *
 * A program may write, close and exit, and trust the kernel to deliver the rest. In a sandbox that
 * works only for as long as slirp4netns is there. */
#pragma once

#include "installer/system/files.h"

/* The namespace's tables of connections, which stay readable after its last process has ended. */
typedef struct {
    Fd counters;
    Fd tables[2]; /* IPv4 and IPv6; -1 where the kernel has none */
} Linger;

void linger_open(Linger *linger, pid_t inside);

/* Waits a few seconds at most, and no longer once `give_up` can be read. */
void linger_wait(const Linger *linger, Fd give_up);

void linger_close(Linger *linger);
