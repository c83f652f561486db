/* Applies a plan. This is the only way in which an app's files, or any rules, change.
 *
 * For a plan that changes an app, plan_apply takes these steps:
 *
 *   1. Take the app's lock, and finish whatever an interrupted command has left. Pin the app's
 *      service to the generation that it is running (store/pin.h).
 *   2. Unpack into a new generation's folder, run the install commands, and sync (stage.c). The
 *      service is stopped while the commands run. Unchanged files are shared with the installed
 *      generation (system/baseline.h).
 *   3. In one transaction, check the plan again and record it. This is the only commit point.
 *   4. Make the disk match the registry: switch the links, and delete old generations.
 *
 * A plan that changes only rules takes step 3 alone. */
#pragma once

#include "installer/change/plan.h"
#include "installer/service/pin.h"
#include "installer/store/staging.h"

/* Makes the whole change or none of it; `plan->committed` says which. Fails with `consent-needed`
 * if the plan needs consent that was not given. It takes the app's lock and the pin into `pin`,
 * unless the lock is there already, so that the caller decides when the service moves on. For rules
 * alone, `pin` may be NULL. */
Status plan_apply(Plan *plan, Pin *pin, Diagnostics *diags);

/* Records a dry run's plan as if it had been agreed to, and touches no file. The host must be in a
 * rehearsal. */
Status plan_rehearse(Plan *plan, Diagnostics *diags);

/* Warns that the service stopped during an upgrade, before it came to this generation. */
void warn_untried(const Generation *generation, Diagnostics *diags);

/* Plans to undo the upgrade that is on trial (undo.c). The caller holds the app's lock, and has
 * seen that there is a trial. */
Status plan_undo(Plan *plan, Host *host, const Id *app, Diagnostics *diags);

/* Reads the plan's package as step 2 would, but writes nothing. It sets the digest of `plan->next`.
 */
Status plan_hash_package(Plan *plan, Diagnostics *diags);

/* Step 2 (stage.c). It sets the number and digest of `plan->next`, and fills `inventory` in the
 * plan's arena. The caller releases `staging`. */
Status stage_files(Plan *plan, Pin *pin, Staging *staging, Inventory *inventory,
                   Diagnostics *diags);

/* Runs the package's install commands in the folder `service`, and appends their output to files in
 * the app's log folder. No process that they start outlives them. Fails with `script-failed`. */
Status install_commands_run(const Plan *plan, const char *service, Diagnostics *diags);
