/* object put, remove and show. */
#pragma once

#include "installer/cli/cli.h"

Status cmd_object_put(Cli *cli);
Status cmd_object_remove(Cli *cli);
Status cmd_object_show(Cli *cli);
