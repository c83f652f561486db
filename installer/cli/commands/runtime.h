/* access and selector: add, remove and clear. */
#pragma once

#include "installer/cli/cli.h"

Status run_runtime_add(Cli *cli);
Status run_runtime_remove(Cli *cli);
Status run_runtime_clear(Cli *cli);
