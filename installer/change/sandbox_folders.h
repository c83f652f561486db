/* Readies an app's folders for the user of its sandbox. */
#pragma once

#include "installer/sandbox/view.h"

/* Lets that user write the data and the logs, whoever made them, and use the service folder as the
 * view says. */
Status hand_over(const View *view, Diagnostics *diags);
