/* access and selector: add, remove and clear. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_runtime_add(Cli *cli);
Status cmd_runtime_remove(Cli *cli);
Status cmd_runtime_clear(Cli *cli);
