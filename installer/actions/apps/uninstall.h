/* Plans the removal of an app, of every rule that it declared, and of the others on its own paths.
 */
#pragma once

#include "installer/change/plan.h"

Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags);
