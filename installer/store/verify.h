/* Compares a generation's files on disk with the modes and digests that the registry has for
 * them. */
#pragma once

#include "installer/host/host.h"

/* Fails with `damaged` for each recorded file that is missing or different. Extra files are
 * allowed. Call it in a transaction. */
Status generation_verify(Host *host, const Generation *generation, Diagnostics *diags);

/* Replaces each damaged file of the generation with a link to that of a new one, whose folder is
 * `staged`, where that has the file as it should be. What cannot be replaced stays as it is. The
 * new files must be durable already, and their records sorted by path. Call it in a transaction. */
Status generation_repair_from(Host *host, const Generation *generation, Fd staged,
                              const FileRecords *staged_records, Diagnostics *diags);

/* Replaces the records with one for each file and link that is in `folder` now, in `arena` and
 * sorted by path. */
Status records_from_disk(const Host *host, Arena *arena, const char *folder, FileRecords *records,
                         Diagnostics *diags);

/* Reads the packaged file at `path` in the generation into an empty buffer, which stays empty if
 * the package had no such file. Fails if it is missing or has changed. Call it in a transaction. */
Status generation_read_file(Host *host, const Generation *generation, const char *path, size_t max,
                            Buf *bytes, Diagnostics *diags);
