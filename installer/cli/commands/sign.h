/* The command `sign`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_sign(Cli *cli);
