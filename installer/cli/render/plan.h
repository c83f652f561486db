/* A plan, for someone who has never seen an ACL file, and for programs. */
#pragma once

#include "installer/change/plan.h"
#include "installer/cli/cli.h"

void plan_say(Cli *cli, const Plan *plan);

/* What has become of it. */
void plan_say_outcome(Cli *cli, const Plan *plan);

void plan_to_json(Cli *cli, const Plan *plan);
