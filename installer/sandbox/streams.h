/* Gives a command standard streams that it can open again by name.
 *
 * Opening /dev/stdout does not duplicate a descriptor: it opens the file behind it anew. That is
 * refused for a socket, such as the journal's, and for another user's pipe or terminal, and a
 * shell's `>` would truncate a log. So the command writes to pipes of its own, and a process
 * copies from those to the real streams. All here is safe between fork and exec. */
#pragma once

#include "installer/sandbox/output_tail.h"
#include "installer/system/files.h"
#include "installer/system/users.h"

/* For standard output, then error. A pipe's end is -1 where there is none. */
typedef struct {
    Pipe pipes[2];
    bool is_terminal[2];
    OutputTail *tail; /* unless NULL, it receives all that is copied */
} Streams;

/* Makes the pipes, which belong to `user`. Output and error share one if they go to one file, so
 * that they stay in order. A terminal gets a pseudo-terminal instead of a pipe. */
bool streams_open(Streams *streams, User user, OutputTail *tail);

/* For the command's process: makes the pipes its standard output and error. */
bool streams_attach(const Streams *streams);

/* For the copier's process: copies until every writer has gone. False, with errno set, if output
 * was lost for another reason than that its reader has gone. */
bool streams_copy(Streams *streams);

void streams_close(Streams *streams);
