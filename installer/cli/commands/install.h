/* install, rollback and uninstall: each makes a plan, and all carry it out in the same way. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_install(Cli *cli);
Status cmd_rollback(Cli *cli);
Status cmd_uninstall(Cli *cli);
