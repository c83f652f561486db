/* object put, remove and show. */
#pragma once

#include "installer/cli/cli.h"

Status run_object_put(Cli *cli);
Status run_object_remove(Cli *cli);
Status run_object_show(Cli *cli);
