/* The command `sync`. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_sync(Cli *cli);
