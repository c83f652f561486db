/* The command `run`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_run(Cli *cli);
