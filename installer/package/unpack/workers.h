/* Unpacks a list of files on several threads, each with a reader of its own. */
#pragma once

#include "installer/package/layout/build.h"
#include "installer/package/unpack/job.h"

/* Runs the jobs. They must be grouped by source, a tar's must be in the tar's order, and jobs with
 * the same content must be adjacent. If several fail, it reports the earliest, as a single thread
 * would. */
Status workers_run(const Build *build, const Jobs *jobs, Destination to, Diagnostics *diags);
