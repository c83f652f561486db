/* A plan, for someone who has never seen an ACL file. */
#pragma once

#include "installer/change/plan.h"
#include "installer/cli/cli.h"

void plan_say(Cli *cli, const Plan *plan);

/* What has become of it. */
void plan_say_outcome(Cli *cli, const Plan *plan);
