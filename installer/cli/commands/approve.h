/* approve and revoke. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_approve(Cli *cli);
Status cmd_revoke(Cli *cli);
