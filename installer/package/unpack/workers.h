/* Shares a list of files between threads, each with a reader of its own. */
#pragma once

#include "installer/package/layout/build.h"

typedef struct {
    Fd folder;        /* an empty one; or -1, to only read */
    const char *path; /* of the folder, for messages */
} Destination;

#define NO_DESTINATION ((Destination){-1, ""})

typedef struct {
    Content *content;
    const Entry *file; /* where it goes; NULL if it is only checked */
} Job;

typedef VEC(Job) Jobs;

/* Does the jobs, which are grouped by source, a tar's in its order, with those of one content side
 * by side. Reports the failure of the earliest job that has one, as a single thread would. */
Status workers_run(const Build *build, const Jobs *jobs, Destination to, Diagnostics *diags);
