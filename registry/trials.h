/* Trials. When a running app is upgraded, its new generation is on trial until the service has
 * lasted for a while. Until then the registry keeps all that the upgrade replaced, so that any
 * process can undo it. registry_app reads the trial, and registry_rules the rules that it keeps. */
#pragma once

#include "acl/model/edit.h"
#include "registry/apps.h"

/* Call this before anything else of the upgrade is written. `before` is the app as it stands, and
 * `edits` are those of the event that will follow in this transaction. */
Status registry_begin_trial(Registry *registry, const AppRecord *before, uint64_t seconds,
                            const Edits *edits, Diagnostics *diags);

/* Call this before the app's objects are removed. It does nothing if there is no trial. */
Status registry_save_objects(Registry *registry, const Id *app, Diagnostics *diags);

/* Puts back the previous generation's rules, the app's objects and its revocations, except those
 * that were made during the trial. The rules in force are left to an event. */
Status registry_restore_from_trial(Registry *registry, const Id *app, Diagnostics *diags);

/* Forgets the app's trial, if it has one. */
Status registry_end_trial(Registry *registry, const Id *app, Diagnostics *diags);
