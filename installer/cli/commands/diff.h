/* The command `diff`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_diff(Cli *cli);
