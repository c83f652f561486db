/* Prepares an app's folders for the user that its sandbox runs as. */
#pragma once

#include "installer/sandbox/view.h"

/* Gives the sandbox's user the app's data and log folders. That user also gets the service folder:
 * to write for install commands, and otherwise to read. On a restart, folders that the user owns
 * are not walked again, so that the size of an app's data does not add to its downtime. */
Status sandbox_folders_prepare(const View *view, bool is_restart, Diagnostics *diags);
