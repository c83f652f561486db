/* export and import. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_export(Cli *cli);
Status cmd_import(Cli *cli);
