/* Readies an app's folders for the user of its sandbox. */
#pragma once

#include "installer/sandbox/view.h"

/* Lets that user write the data and the logs, whoever made them, and use the service folder as the
 * view says. */
Status sandbox_folders_prepare(const View *view, Diagnostics *diags);
