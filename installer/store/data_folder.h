/* An app's data folder is made once. After that, if it is not there, its disk is taken to be
 * absent: an app that started on an empty folder would make a new database, which the mount then
 * hides. */
#pragma once

#include "installer/host/host.h"

/* Fails with `data-missing` if the installed app's folder is gone, or is an empty folder where
 * there was a mount. It changes nothing. */
Status data_folder_check(const Host *host, const AppRecord *app, Diagnostics *diags);

/* For an app that is about to be installed: fails likewise if its folder would be made where
 * another app's disk belongs. Call it in a transaction. */
Status data_folder_check_new(Host *host, Diagnostics *diags);

/* Records the folder as seen, and whether it is on a mount, unless it is missing or that is known.
 * A failure is of no consequence, since the next caller tries again. For a folder that may not have
 * been seen yet, call service_note_data_folder instead. */
void data_folder_note(Host *host, const AppRecord *app);

/* The same check, for code of the app that is about to run. A folder that was never seen is made.
 */
Status data_folder_prepare(const Host *host, const AppRecord *app, Diagnostics *diags);
