/* What every part of the registry, and whoever uses it, knows of an open one. */
#pragma once

#include "acl/support/diag.h"

typedef struct Registry Registry;

/* Asked while another process is writing, after `tries` earlier times. STATUS_OK tries again,
 * STATUS_NO is a time-out, and STATUS_CANCELLED is passed on. */
typedef struct {
    Status (*keep_waiting)(void *context, int tries);
    void *context;
} BusyHandler;
