/* The rules that an app sets on its own paths and objects while it runs. */
#pragma once

#include "installer/change/plan.h"

/* Gives `rule` the kind that its conditions imply, and reads an access of that kind, unless NULL.
 */
Status runtime_read_access(const char *access, Rule *rule, Diagnostics *diags);

/* Each of these borrows the rule for as long as the plan lives. Its subject is as someone wrote it.
 */
typedef Status RuntimePlanner(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags);

/* Adds a run-time rule on its own app's paths or objects, or replaces the one with its key. */
Status plan_runtime_add(Plan *plan, Host *host, const Rule *rule, Diagnostics *diags);

/* Deletes the run-time and imported rules with this key, and revokes the grant with it. */
Status plan_runtime_remove(Plan *plan, Host *host, const Rule *key, Diagnostics *diags);

/* Deletes all rules with this one's app, topic and origin, which is run-time or imported. Imported
 * links and config entries go with the paths. */
Status plan_runtime_clear(Plan *plan, Host *host, const Rule *like, Diagnostics *diags);
