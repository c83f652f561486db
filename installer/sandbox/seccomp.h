/* The system calls that a sandbox refuses. */
#pragma once

#include "installer/system/files.h"

/* Writes the filter as a BPF program, which is what bubblewrap's --seccomp reads. */
Status seccomp_write_filter(Fd file, Diagnostics *diags);
