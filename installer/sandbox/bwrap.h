/* The launch of bubblewrap that gives a command its view. */
#pragma once

#include "installer/sandbox/process.h"
#include "installer/sandbox/view.h"

/* The descriptors that bubblewrap needs, after the standard three. */
enum {
    WALLS_STATUS_FD = 3, /* it writes lines of JSON here */
    WALLS_BLOCK_FD,      /* the command starts once this can be read */
    WALLS_FIRST_FILE_FD, /* it reads this to its end as /etc/group, before it mounts the rest */
    WALLS_OPTIONS_FD,    /* from here on, they are files that walls_plan makes */
    WALLS_SECCOMP_FD,
    WALLS_RESOLVER_FD,
    WALLS_USERS_FD,
    WALLS_FD_COUNT,
};

/* Zero is none. */
typedef struct {
    Arena arena;
    Launch launch;
} WallsPlan;

/* Fills in all of the launch but its descriptors before WALLS_OPTIONS_FD. NULL ends `arguments`.
 * The plan borrows what it is given, and must be released after a failure too. */
Status walls_plan(WallsPlan *plan, const View *view, const char *program,
                  const char *const *arguments, Diagnostics *diags);

void walls_plan_release(WallsPlan *plan);
DEFINE_SCOPED(WallsPlan, walls_plan_release)
