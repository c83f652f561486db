/* The command `list`. */
#pragma once

#include "installer/cli/cli.h"

Status run_list(Cli *cli);
