/* The command `validate`. */
#pragma once

#include "installer/cli/cli.h"

Status run_validate(Cli *cli);
