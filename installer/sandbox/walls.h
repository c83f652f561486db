/* The launch of bubblewrap that gives a command its view. */
#pragma once

#include "installer/sandbox/process.h"
#include "installer/sandbox/view.h"

/* The descriptors that bubblewrap needs, after the standard three. */
enum {
    WALLS_STATUS_FD = 3, /* it writes lines of JSON here */
    WALLS_BLOCK_FD,      /* the command starts once this can be read */
    WALLS_RESOLVER_FD,   /* each of these three is read to its end, as a file of /etc */
    WALLS_USERS_FD,
    WALLS_GROUPS_FD,
    WALLS_FD_COUNT,
};

/* Fills in all of the launch but its descriptors, from `arena`. NULL ends `arguments`. */
Status walls_plan(Arena *arena, const View *view, const char *program, const char *const *arguments,
                  Launch *launch, Diagnostics *diags);
