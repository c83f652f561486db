/* Writes the rules in force as dumps. */
#pragma once

#include "installer/host/host.h"
#include "installer/system/json_writer.h"

/* The dump of the rules in force on one app's paths. */
Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags);

/* Writes a dump for each app that is installed or has rules, and gives how many. */
Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags);
