/* The command `check`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_check(Cli *cli);
