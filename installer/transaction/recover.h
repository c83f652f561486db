/* Makes the store and the links match the registry. The same code finishes a change after its
 * commit, and cleans up after a crash.
 *
 * These markers outlast a crash, and say what to finish. APP stands for store/<id>, and N for a
 * generation. Each is written and removed under the app's lock.
 *
 *   unfinished-<id>    Every command that writes must recover this app (store/unfinished.h).
 *   APP/N.unfinished   The generation's folder may be deleted, unless the registry has it. This is
 *                      written before the folder is made, and goes on publishing or with it.
 *   APP/cache-since    The cache belongs to a generation with another name, and must go if that
 *                      does. It goes once that change has failed, or is past its trial.
 *   APP/purge          A purge that is resumed deletes only the files in this list (store/purge.h).
 *
 * The registry has the others. A retired generation, or an order to purge, is recorded in the
 * commit and forgotten once the deletion is durable. A trial's record goes when it passes, or in
 * its undo. transaction/data.c explains the roles of the data's copies, and sync/sync.h what is
 * unsure on the stack. A file whose name ends in `.new` was about to be renamed into place, and is
 * never read. */
#pragma once

#include "installer/store/lock.h"

/* Points the locked app's links at its current generation, puts its data back if that is due, and
 * deletes what is marked unfinished or recorded as retired. If it finds any other generation that
 * the registry does not know, it fails with `store-unknown` and touches nothing. */
Status recover_app(Host *host, AppLock *lock, Diagnostics *diags);

/* Only the quick part of that, which leaves the data, what is retired, and any purge. */
Status recover_links(Host *host, AppLock *lock, Diagnostics *diags);

/* Decides for good whether an interrupted commit has happened, also one that changed only rules.
 * Then recovers the apps that have unfinished work (store/unfinished.h), unless another process is
 * changing them. A problem with one app is only a warning.
 *
 * It visits every app if a sweep is due (see Sweep in registry.h), or if there is no registry yet.
 */
Status recover_unfinished(Host *host, Diagnostics *diags);

/* The same for every app, which also repairs links that others have removed. A problem with one app
 * is reported with `severity`. If that is a warning, the result is still success. */
Status recover_all(Host *host, Severity severity, Diagnostics *diags);
