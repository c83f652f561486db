/* Builds the command line, options and files with which bubblewrap makes a sandbox. */
#pragma once

#include "installer/sandbox/init.h"
#include "installer/sandbox/process.h"
#include "installer/sandbox/view.h"

/* The descriptors that bubblewrap needs, after the standard three. The order matters: the caller
 * supplies those before BWRAP_OPTIONS_FD, and bwrap_launch_make creates the rest. */
enum {
    BWRAP_INIT_SOCKET_FD = INIT_SOCKET_FD, /* it passes this on to process 1 */
    BWRAP_STATUS_FD,                       /* it writes lines of JSON here */
    BWRAP_GROUP_FILE_FD, /* it reads this to its end as /etc/group, before it mounts the rest */
    BWRAP_OPTIONS_FD,
    BWRAP_SECCOMP_FD,
    BWRAP_RESOLV_CONF_FD,
    BWRAP_PASSWD_FILE_FD,
    BWRAP_INIT_PROGRAM_FD,
    BWRAP_FD_COUNT,
};

/* Zero is none. */
typedef struct {
    Arena arena;
    Launch launch;
} BwrapLaunch;

/* Fills in `bwrap->launch`, except for its descriptors before BWRAP_OPTIONS_FD. NULL ends
 * `arguments`. It borrows its arguments, and must be released also after a failure. */
Status bwrap_launch_make(BwrapLaunch *bwrap, const View *view, const char *program,
                         const char *const *arguments, Diagnostics *diags);

void bwrap_launch_release(BwrapLaunch *bwrap);
DEFINE_SCOPED(BwrapLaunch, bwrap_launch_release)
