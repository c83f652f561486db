/* Writes a plan into the registry. This is the only code that changes rules, or which generations
 * an app has. */
#pragma once

#include "installer/change/plan.h"

/* Records the generations, the rules, the data's copies, the work for the next sync, and the event.
 * Call it in the SQLite transaction in which the plan's edits were checked, then commit that. */
Status plan_record(Host *host, const Plan *plan, const Prepared *prepared, Diagnostics *diags);

/* Makes the copy due, for the generation that has come back, and has what the data folder now holds
 * set aside. */
Status record_set_aside(Registry *registry, const DataCopy *copy, const Generation *back,
                        Diagnostics *diags);
