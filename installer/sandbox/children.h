/* Finds a process's children, with only such calls as are safe between fork and exec. */
#pragma once

#include <stddef.h>
#include <sys/types.h>

/* Gives how many it put in `children`; any beyond `max` are left out. */
size_t children_of(pid_t parent, pid_t *children, size_t max);
