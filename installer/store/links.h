/* The symbolic links in ROOT/app through which CYFS finds an app's parts. They lead through the
 * app's link `current` in the store, so one rename switches them all. Outside the store, decapp
 * replaces or deletes only links that have the target which it would give them. */
#pragma once

#include "installer/host/host.h"
#include "installer/host/paths.h"

/* Fails with `path-taken` if anything else stands where the generation needs a link or folder. */
Status links_check_free(const char *root, const Generation *generation, Diagnostics *diags);

/* Fails with `io` if this user would be unable to create a missing link or folder. */
Status links_check_writable(const Host *host, const Generation *generation, Diagnostics *diags);

/* Points the app's links at `current`, or removes them if its number is 0. It writes nothing if
 * they are already right. On a root that app-manager shares, the service has no link. */
Status links_publish(const Host *host, const Id *app, const Generation *current,
                     Diagnostics *diags);
