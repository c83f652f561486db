/* The copies of an app's data, on the disk. The registry says what each is for (registry/data.h),
 * and transaction/data.c when each is made and put back. */
#pragma once

#include "installer/host/host.h"
#include "installer/host/paths.h"
#include "installer/system/copy.h"

typedef enum { COPYING_HAS_NO_ROOM, COPYING_FITS, COPYING_CLONES } Copying;

/* Whether a copy of data of this size fits on its disk, once `more` bytes are written to the root.
 * It finds out whether the data can be cloned only if it does not fit, or with `needs_clone`. */
Copying data_copy_foresee(const Host *host, const Id *app, const TreeSize *size, uint64_t more,
                          bool needs_clone);

/* Whether putting a copy back takes two renames, and so no room and next to no time. */
bool data_folder_can_be_swapped(const Host *host, const Id *app, const TreeSize *size);

/* A number that no copy of the app's has, in the record or on the disk. */
Status data_copy_choose_number(const Host *host, const Id *app, const DataRecord *data,
                               int64_t *number, Diagnostics *diags);

/* Copies the folder `from` to the copy's own, makes that durable, and sets the copy's size. */
Status data_copy_make(const Host *host, const Id *app, const char *from, DataCopy *copy,
                      Diagnostics *diags);

/* Moves what the data folder holds to the copy that `due` displaces, and `due` into its place. It
 * may be interrupted at any point and called again, and never deletes what it has not copied. No
 * process of the app may be running. It cannot be cancelled.
 *
 * It fails with STATUS_NO, and reports nothing, if the copy is not there to be put back. */
Status data_copy_put_back(const Host *host, const Id *app, const DataCopy *due, Diagnostics *diags);

/* Deletes copy `number`, or all of the app's if that is 0, and makes that durable. */
Status data_copy_delete(const Host *host, const Id *app, int64_t number, Diagnostics *diags);
