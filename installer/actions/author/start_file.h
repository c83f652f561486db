/* Looks for the file that a service's `start` command runs. */
#pragma once

#include "installer/package/layout/build.h"

/* Gives the note `start-missing` if it is certain that the service will lack that file. The build
 * must be loaded in full. */
Status start_file_check(Build *build, Diagnostics *diags);
