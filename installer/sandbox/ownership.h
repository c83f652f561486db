/* Changes the owner of an app's folders between the installer and the sandbox's user. It follows no
 * link, and changes no file that has a hard link outside those folders. */
#pragma once

#include "installer/sandbox/view.h"

/* Gives the folders and their contents to the sandbox's user. Warns of files that it took from
 * another ordinary user, and of those that it had to leave. */
Status ownership_give(const View *view, const Strings *folders, Diagnostics *diags);

/* Whether that was done for this folder. The folder itself changes owner last, so its owner shows
 * it. */
bool ownership_is_given(const View *view, const char *folder);

/* Lets the user read all of the service folder, through its group. That includes the files which it
 * shares with the app's other generations. One that it shares with anything else is replaced
 * with a copy. */
Status ownership_allow_reading(const View *view, Diagnostics *diags);

/* Takes the service folder back after install commands, and removes set-id bits, devices and pipes.
 * If the commands were not `confined`, they may have hard-linked files from elsewhere. Those are
 * not changed, but a set-id one is unlinked. */
Status ownership_reclaim(const char *service, bool confined, Diagnostics *diags);
