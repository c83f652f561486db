/* `decapp explain`: from the denials in the stack's log to the next step. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_explain(Cli *cli);
