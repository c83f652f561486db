/* Unpacks a list of files on several threads, each with a reader of its own. */
#pragma once

#include "installer/package/layout/build.h"
#include "installer/package/unpack/writer.h"

/* One file of an unpacking: it is read from the package, hashed, and given to a writer. */
typedef struct {
    Content *content;
    const Entry *file; /* where it goes; NULL if it is only checked */
} Job;

typedef VEC(Job) Jobs;

/* Runs the jobs. They must be grouped by source, a tar's must be in the tar's order, and jobs with
 * the same content must be adjacent. If several fail, it reports the earliest, as a single thread
 * would. */
Status workers_run(const Build *build, const Jobs *jobs, Destination to, Diagnostics *diags);
