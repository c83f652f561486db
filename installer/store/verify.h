/* Compares a generation's files on disk with their records. */
#pragma once

#include "installer/host/host.h"

/* Fails with `damaged` for each packaged file that is missing or different. Extra files are fine.
 * It belongs inside a transaction. */
Status generation_verify(Host *host, const Generation *generation, Diagnostics *diags);

/* Makes the records say what is in `folder` now, and drops those of files that are gone. */
Status records_refresh(const Host *host, const char *folder, FileRecords *records,
                       Diagnostics *diags);
