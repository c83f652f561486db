/* Plans the return to an app's previous generation, files and rules together. */
#pragma once

#include "installer/change/plan.h"

Status plan_rollback(Plan *plan, Host *host, const Id *app, PlanOptions options,
                     Diagnostics *diags);
