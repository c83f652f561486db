/* Looks at the file that a service's `start` command runs, to find an app that cannot start. */
#pragma once

#include "installer/package/layout/build.h"

/* Gives the note `start-missing` if it is certain that the file will be absent, or cannot be run.
 * The build must be loaded in full. */
Status start_check(Build *build, Diagnostics *diags);
