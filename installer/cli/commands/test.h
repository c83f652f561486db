/* The command `test`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_test(Cli *cli);
