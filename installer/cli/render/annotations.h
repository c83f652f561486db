/* Diagnostics as annotations on a pull request: GitHub's workflow commands, and SARIF 2.1.0. */
#pragma once

#include "installer/cli/cli.h"

void diagnostics_to_github(Cli *cli);
void diagnostics_to_sarif(Cli *cli, Status status);
