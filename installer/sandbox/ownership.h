/* Passes folders between the installer and the sandbox's user. No link is followed, and nothing is
 * changed that a hard link shares with the rest of the host. */
#pragma once

#include "installer/sandbox/view.h"

/* Makes the folders and all in them the user's. Warns of files that have a name elsewhere too. */
Status ownership_give(const View *view, const Strings *folders, Diagnostics *diags);

/* Whether the folder itself is the user's, which it becomes last. */
bool ownership_is_given(const View *view, const char *folder);

/* Lets the user read all of the service folder, through its group. */
Status ownership_share(const View *view, Diagnostics *diags);

/* Makes the service folder this process's again, with no set-id bits, devices or pipes. Only
 * commands that were not `confined` can have linked a file from elsewhere. */
Status ownership_reclaim(const char *service, bool confined, Diagnostics *diags);
