/* The command `sync`. */
#pragma once

#include "installer/cli/cli.h"

Status run_sync(Cli *cli);
