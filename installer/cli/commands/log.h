/* The command `log`. */
#pragma once

#include "installer/cli/cli.h"

Status run_log(Cli *cli);
