/* rules and selector list. */
#pragma once

#include "installer/cli/cli.h"

Status run_rules(Cli *cli);
Status run_selector_list(Cli *cli);
