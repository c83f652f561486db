/* rules and selector list. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_rules(Cli *cli);
Status cmd_selector_list(Cli *cli);
