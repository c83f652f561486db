/* Runs a package's install commands: with no shell, the user's rights and no sandbox. */
#pragma once

#include "installer/host/host.h"
#include "manifest/service_config.h"

/* Runs each in `folder`, for `seconds` at most, with its output added to a log of the app's.
 * Whatever the outcome, nothing in a command's process group outlives it. */
Status scripts_run(const Host *host, const Id *app, const ServiceConfig *service,
                   const char *folder, uint64_t seconds, Diagnostics *diags);
