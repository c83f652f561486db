/* The command `show`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_show(Cli *cli);
