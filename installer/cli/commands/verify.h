/* The command `verify`. */
#pragma once

#include "installer/cli/cli.h"

Status run_verify(Cli *cli);
