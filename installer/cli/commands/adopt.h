/* The command `adopt`. */
#pragma once

#include "installer/cli/cli.h"

Status run_adopt(Cli *cli);
