/* A plan, for programs. */
#pragma once

#include "installer/change/plan.h"
#include "installer/cli/cli.h"

void plan_to_json(Cli *cli, const Plan *plan);
