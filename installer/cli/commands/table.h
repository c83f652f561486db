/* Every command, in the order in which help lists them. */
#pragma once

#include "installer/cli/cli.h"

/* The last has no name. */
extern const Command COMMANDS[];
