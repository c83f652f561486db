/* Runs one generation's service, or a COMMAND, once: from making its sandbox until that has ended.
 */
#pragma once

#include "installer/actions/service/supervisor.h"
#include "installer/sandbox/output_tail.h"

typedef struct {
    Generation generation;
    bool is_restart; /* this supervisor has run the service before */
    SharedTail tail; /* receives the end of its output; or NULL */
    int exit_status; /* as a shell gives it */
} Instance;

/* Returns when the command has ended: by itself, or for the reason in `s->stop`. */
Status instance_run(Supervisor *s, Instance *instance);
