/* Deletes an app's data and logs. */
#pragma once

#include "installer/host/paths.h"

/* Empties both folders, and removes each unless it is a mount point. A warning names each mount or
 * link's target that it leaves. */
Status purge_now(const char *root, const Id *app, Diagnostics *diags);

/* Finishes a purge that was interrupted. Files that were written after `purge_time`, when it was
 * ordered, are kept. What cannot be deleted is only a warning, so that the purge is not tried again
 * for ever. */
Status purge_resume(const char *root, const Id *app, int64_t purge_time, Diagnostics *diags);
