/* Deletes an app's data and logs. */
#pragma once

#include "installer/host/paths.h"

/* Empties both folders, and removes each unless it is a mount point. A warning names each mount or
 * link's target that it leaves. */
Status purge_now(const char *root, const Id *app, Diagnostics *diags);

/* Finishes a purge that was interrupted, once: what was written after the time `purge_time` stays,
 * and so does what cannot be deleted. */
Status purge_resume(const char *root, const Id *app, int64_t purge_time, Diagnostics *diags);
