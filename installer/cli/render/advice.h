/* The next step after a denial, as text and as members of a JSON object. */
#pragma once

#include "acl/advice/advice.h"
#include "installer/cli/cli.h"

/* It also shows why the decision fell as it did. */
void show_advice(Cli *cli, const Advice *advice);
