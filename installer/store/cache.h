/* Keeps an app's cache, which is the HOME of its install commands, from any other app that has its
 * id. The cache may hold a registry's token, or settings that choose what is downloaded. */
#pragma once

#include "installer/store/lock.h"

/* Deletes the cache, since generation `number` is to replace the app with another. Until that
 * replacement is certain, a marker says that any new cache is not the old app's. The marker becomes
 * durable with that of the generation. */
Status cache_hand_over(const AppLock *lock, int64_t number, Diagnostics *diags);

/* Deletes the cache if its app is gone: uninstalled, or a replacement that failed, was interrupted
 * or was undone. */
Status cache_reconcile(const AppLock *lock, const AppRecord *record, Diagnostics *diags);
