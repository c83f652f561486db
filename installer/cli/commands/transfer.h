/* export and import. */
#pragma once

#include "installer/cli/cli.h"

Status run_export(Cli *cli);
Status run_import(Cli *cli);
