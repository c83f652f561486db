/* `decapp report`: one HTML page about the whole host. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_report(Cli *cli);
