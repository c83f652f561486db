/* The command `verify`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_verify(Cli *cli);
