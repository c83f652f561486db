/* The command `list`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_list(Cli *cli);
