/* The command `show`. */
#pragma once

#include "installer/cli/cli.h"

Status run_show(Cli *cli);
