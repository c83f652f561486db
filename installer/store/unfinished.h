/* The record of which apps may have unfinished work, so that recovery need not visit the others.
 *
 * It is an empty file for each such app, `unfinished-<id>` in the root. A change makes that durable
 * before it touches anything, and it goes when the app's lock is released after a recovery that has
 * left nothing to do. So a file too many costs only a visit. It is not in the registry, because it
 * must be there before a first install's commit, and a change that fails must leave no trace. */
#pragma once

#include "installer/host/host.h"

/* The caller holds the app's lock. A full disk is no failure, so that an uninstall or an undo can
 * go on. If that is then interrupted, it is finished by `verify` or by the app's next change. */
Status unfinished_record(const Host *host, const Id *app, Diagnostics *diags);

/* The same without the lock, and with no sync. It covers the making of the app's folder, which
 * comes before the lock in it can be taken. */
void unfinished_record_if_new(const Host *host, const Id *app);

bool unfinished_is_recorded(const Host *host, const Id *app);
Status unfinished_apps(const Host *host, Arena *arena, Ids *apps, Diagnostics *diags);

/* The caller holds the app's lock. */
void unfinished_forget(const Host *host, const Id *app);

/* For an app whose folder may have been removed, and its lock with it. */
void unfinished_forget_if_gone(const Host *host, const Id *app);
