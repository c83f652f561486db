/* Finds the program that a command names, and says why if it cannot start. */
#pragma once

#include "installer/sandbox/view.h"

/* Where a program of this name is on the caller's own PATH or the usual one; false if nowhere. */
bool program_on_host(const char *name, FilePath *found);

/* Looks in the service folder first, then on the PATH of the view, or of the host if that is NULL.
 * `found` is what to run from the service folder. STATUS_NO is unreported: `why` then says why. */
Status program_find(const char *name, const char *service, const View *view, FilePath *found,
                    Buf *why);
