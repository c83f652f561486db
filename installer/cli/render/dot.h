/* A Graphviz drawing of which app reaches which. */
#pragma once

#include "installer/cli/cli.h"

Status rules_to_dot(Cli *cli, const RuleRefs *rules);
