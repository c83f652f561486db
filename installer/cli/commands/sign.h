/* The command `sign`. */
#pragma once

#include "installer/cli/cli.h"

Status run_sign(Cli *cli);
