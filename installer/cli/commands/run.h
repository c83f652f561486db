/* The command `run`. */
#pragma once

#include "installer/cli/cli.h"

Status run_run(Cli *cli);
