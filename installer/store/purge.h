/* Deletes an app's data and logs.
 *
 * A purge can be interrupted, and before the next command finishes it the owner may restore a
 * backup. No time stamp tells those files from the old ones, since the files in a folder that is
 * moved keep theirs. So a purge first lists what it is going to delete, saves that list in the
 * app's store folder, and deletes nothing else. */
#pragma once

#include "installer/host/paths.h"

/* Empties both folders, and removes each unless it is a mount point. A warning names whatever it
 * leaves. */
Status purge_now(const char *root, const Id *app, Diagnostics *diags);

/* Finishes a purge that was interrupted. If it saved no list, this deletes only what is certainly
 * older than `purge_time`, when it was ordered. What cannot be deleted is only a warning, so that
 * the purge is not tried again for ever. */
Status purge_resume(const char *root, const Id *app, int64_t purge_time, Diagnostics *diags);

/* Deletes the saved list, if there is one. Call it when no purge is recorded any more. */
Status purge_remove_list(const char *root, const Id *app, Diagnostics *diags);
