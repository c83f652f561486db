/* The links through which CYFS finds an app's parts. Outside the store, only a link with just
 * the target that decapp gives it is ever replaced or deleted. */
#pragma once

#include "installer/host/paths.h"

/* Fails with `path-taken` if anything else stands where the generation needs a link or folder. */
Status links_check_free(const char *root, const Generation *generation, Diagnostics *diags);

/* Fails with `io` if one of those that are missing could not be made. */
Status links_check_writable(const char *root, const Generation *generation, Diagnostics *diags);

/* Makes the app's links fit `current`, or removes them if its number is 0. It writes nothing
 * when they fit already. */
Status links_publish(const char *root, const Id *app, const Generation *current,
                     Diagnostics *diags);
