/* Fills a new generation's folder: unpacks the plan's package, and runs its install commands. */
#pragma once

#include "installer/change/plan.h"
#include "installer/store/staging.h"

/* Gives the plan's generation its number and digest, and a record of each file in the plan's arena.
 */
Status stage_files(Plan *plan, const AppLock *lock, Staging *staging, FileRecords *records,
                   Diagnostics *diags);
