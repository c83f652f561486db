/* The command `log`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_log(Cli *cli);
