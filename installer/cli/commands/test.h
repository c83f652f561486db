/* The command `test`. */
#pragma once

#include "installer/cli/cli.h"

Status run_test(Cli *cli);
