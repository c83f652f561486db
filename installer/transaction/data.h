/* The steps of a change that save an app's data and put it back. data.c explains them. Each needs
 * the app's lock. */
#pragma once

#include "installer/change/record.h"
#include "installer/service/pin.h"

/* If the plan saves the data: pauses the service, and makes the copy that the commit is to record.
 */
Status data_save(Host *host, Pin *pin, const Plan *plan, Prepared *prepared, Diagnostics *diags);

/* Zero is that nothing was put back. */
typedef struct {
    bool is_restored;
    FilePath set_aside; /* where what a failed version left now is; or empty */
} DataReturn;

/* Puts back a copy that is due, or that was kept for install commands whose install will not be
 * committed. Any code of the app is stopped first. If there is no such copy, `result` is left as it
 * was. What the registry says must be final (recover.c).
 *
 * The history gets a failed install with the summary `failure`. If that is NULL, it gets one only
 * if an installer has died and left such a copy. */
Status data_put_back(Host *host, const AppLock *lock, const char *failure, DataReturn *result,
                     Diagnostics *diags);

/* Says so, for a message. */
FixedText data_return_text(const DataReturn *result);

/* Deletes the record's retired copies, and forgets them. One that cannot be deleted is only a
 * warning, since it must not stand in the way of a change, nor of the data's return. */
Status data_delete_retired(Host *host, const AppLock *lock, const AppRecord *app,
                           Diagnostics *diags);
