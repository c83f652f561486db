/* Plans an install or an upgrade. */
#pragma once

#include "installer/change/plan.h"

/* Borrows its arguments for as long as the plan lives. */
Status plan_install(Plan *plan, Host *host, const char *path, const PackageOptions *package,
                    PlanOptions options, Diagnostics *diags);

/* The same for a plan that has its host and its options already. */
Status plan_package(Plan *plan, const char *path, const PackageOptions *package,
                    Diagnostics *diags);
