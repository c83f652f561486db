/* From arguments to a command with its options and operands. */
#pragma once

#include "installer/cli/cli.h"

/* Fills in the command, its options and operands. The style is set even if that fails. */
Status cli_parse(Cli *cli, int count, char **arguments);
