/* Finds from the stack's dumps where it is not as the registry believes. */
#pragma once

#include "installer/host/host.h"

/* Imports the rules that nobody knows, and notes the other differences for the next sync to mend.
 * Each is a `stack-drift` warning. `folder` may be NULL, for no dumps. */
Status drift_import(Host *host, const char *folder, Diagnostics *diags);

/* Reports the same as errors, and changes nothing. */
Status drift_report(Host *host, const char *folder, Diagnostics *diags);
