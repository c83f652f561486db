/* Applies a plan. This is the only way in which an app's files, or any rules, change.
 *
 * For a plan that changes an app, plan_apply takes these steps:
 *
 *   1. Take the app's lock, and finish whatever an interrupted command has left.
 *   2. Unpack into a new generation's folder, run the install commands, and sync (stage.c).
 *   3. In one transaction, check the plan again and record it. This is the only commit point.
 *   4. Make the disk match the registry: switch the links, and delete old generations.
 *
 * A plan that changes only rules takes step 3 alone. */
#pragma once

#include "installer/change/plan.h"
#include "installer/sandbox/view.h"
#include "installer/store/staging.h"

/* Makes the plan's change, or leaves all as it was; `committed` says which. Fails with
 * `consent-needed` for whatever nobody has agreed to. */
Status plan_apply(Plan *plan, Diagnostics *diags);

/* Gives the plan's generation its number and digest, and a record of each file in the plan's arena.
 */
Status stage_files(Plan *plan, const AppLock *lock, Staging *staging, FileRecords *records,
                   Diagnostics *diags);

/* Runs each in the folder `service`, with its output added to a log of the app's. Whatever the
 * outcome, nothing that a command started outlives it. */
Status install_commands_run(const Plan *plan, const char *service, Diagnostics *diags);

/* Lets that user write the data and the logs, whoever made them, and use the service folder as the
 * view says. */
Status sandbox_folders_prepare(const View *view, Diagnostics *diags);
