/* approve and revoke. */
#pragma once

#include "installer/cli/cli.h"

Status run_approve(Cli *cli);
Status run_revoke(Cli *cli);
