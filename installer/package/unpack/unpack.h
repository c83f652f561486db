/* Reads every file of a build, hashes it, and writes it below a folder if it is given one. */
#pragma once

#include "installer/package/unpack/workers.h"

/* Fills `inventory` in `arena`, with each file and link sorted by path. After a failure the
 * caller must remove what was written. The result is the same with any number of threads. */
Status unpack(Build *build, Destination to, Arena *arena, Inventory *inventory, Diagnostics *diags);

/* Writes one part a second time. Its folder must be absent, and all its files must be in memory. */
Status unpack_part_again(Build *build, Part part, Destination to, Diagnostics *diags);
