/* Reads every file of a build, hashes it, and writes it below a folder if it is given one. */
#pragma once

#include "installer/package/unpack/workers.h"

/* Gives a record of each file and link in `arena`, by path. After a failure the caller removes
 * what was written. The result is the same with any number of threads. */
Status unpack(Build *build, Destination to, Arena *arena, FileRecords *records, Diagnostics *diags);

/* Writes one part again, which must be absent and have only files that are in memory. */
Status unpack_part_again(Build *build, Part part, Destination to, Diagnostics *diags);
