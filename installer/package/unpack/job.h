/* One file of an unpacking: it is read from the package, hashed, and given to a writer. */
#pragma once

#include "installer/package/source/reader.h"
#include "installer/package/unpack/writer.h"
#include "installer/system/digest.h"

typedef struct {
    Content *content;
    const Entry *file; /* where it goes; NULL if it is only checked */
} Job;

typedef VEC(Job) Jobs;

/* What one thread keeps from job to job. The writer's observer can cancel any of its work. */
typedef struct {
    Reader reader;
    Writer writer;
    atomic_uint_fast64_t *done_bytes; /* of all threads together */
    Diagnostics diags;
    bool writes; /* the job at hand has a file to write */
    Hasher hash;
} JobRunner;

/* Does the job at that index, and leaves the digests in its content. If the job before it has the
 * same content, this runner must have done that one. */
Status job_run(JobRunner *runner, const Jobs *jobs, size_t index);
