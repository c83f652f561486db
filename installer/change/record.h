/* Writes a plan into the registry. This is the only code that changes rules, or which generations
 * an app has. */
#pragma once

#include "installer/change/plan.h"

/* Records the generations, the rules, the work for the next sync, and the event. Call it in the
 * SQLite transaction in which the plan's edits were checked, and then commit that. `files` is read
 * only if the plan brings files. Unless `trial_seconds` is 0, the app is put on trial. */
Status plan_record(Host *host, const Plan *plan, const NewFiles *files, uint64_t trial_seconds,
                   Diagnostics *diags);
