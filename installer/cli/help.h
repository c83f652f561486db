/* --help, from the tables of commands and options. */
#pragma once

#include "installer/cli/cli.h"

/* Help for the chosen command, or for all of them. */
void help_show(Cli *cli);

#define APP_OPERAND_HELP "APP is an id, `system`, `anonymous`, an alias or an installed app's name."
#define EXIT_STATUS_HELP                                                                         \
    "The exit status is 0 for done, valid or allowed; 1 if the answer is no; 2 for wrong usage " \
    "or host configuration; 3 if consent is needed or was refused; 4 if the host failed."
