/* The command `validate`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_validate(Cli *cli);
