/* The command `diff`. */
#pragma once

#include "installer/cli/cli.h"

Status run_diff(Cli *cli);
