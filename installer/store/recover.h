/* Makes the disk match the registry. It finishes every change, whether or not its process died. */
#pragma once

#include "installer/store/lock.h"

/* Points the locked app's links at its current generation, and deletes what is marked unfinished
 * or recorded as retired. Any other generation is `store-unknown`, and then nothing is touched. */
Status store_reconcile(Host *host, AppLock *lock, Diagnostics *diags);

/* Settles each app that no other process is changing. One app's trouble is reported with the
 * severity `severity`; as a warning, it stands in the way of nothing else. */
Status store_recover(Host *host, Severity severity, Diagnostics *diags);
