/* The command `adopt`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_adopt(Cli *cli);
