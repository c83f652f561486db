/* The command `check`. */
#pragma once

#include "installer/cli/cli.h"

Status run_check(Cli *cli);
