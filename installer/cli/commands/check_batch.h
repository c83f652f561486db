/* check --batch. Each answer is written before more input is waited for, and follows the rules as
 * they are when its question arrives, so another program can keep this running beside it. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_check_batch(Cli *cli);
