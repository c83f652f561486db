/* install, rollback and uninstall: each makes a plan, and all carry it out in the same way. */
#pragma once

#include "installer/cli/cli.h"

Status run_install(Cli *cli);
Status run_rollback(Cli *cli);
Status run_uninstall(Cli *cli);
