/* Trials. When a running app is upgraded, its new generation is on trial until the service has
 * lasted for a while. Until then the registry keeps all that the upgrade replaced, so that any
 * process can undo it. registry_app reads the trial, and registry_rules the rules that the old
 * version declared. Every other edit since the trial began is in the history. */
#pragma once

#include "registry/apps.h"

/* Call this before anything else of the upgrade is written. If the app is on trial already, that
 * trial goes on, so that an undo returns to the last version that was proven. */
Status registry_begin_trial(Registry *registry, const AppRecord *before, uint64_t seconds,
                            Diagnostics *diags);

/* Call this before the app's objects are removed. It does nothing if there is no trial. */
Status registry_save_objects(Registry *registry, const Id *app, Diagnostics *diags);

/* Marks every request of the old version as revoked, in case that version comes back. */
Status registry_revoke_in_trial(Registry *registry, const Id *app, Diagnostics *diags);

/* Puts back the previous generation's rules, the app's objects and its revocations, except those
 * that were made during the trial. The rules in force are left to an event. */
Status registry_restore_from_trial(Registry *registry, const Id *app, Diagnostics *diags);

/* Forgets the app's trial, if it has one. */
Status registry_end_trial(Registry *registry, const Id *app, Diagnostics *diags);
