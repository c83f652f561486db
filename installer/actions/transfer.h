/* Rules out to dump files, and in from them. */
#pragma once

#include "installer/change/edit.h"
#include "installer/system/json_writer.h"

/* The dump of the rules in force on one app's paths. */
Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags);

/* Writes a dump for each app that is installed or has rules, and gives how many. */
Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags);

typedef struct {
    size_t files, skipped;
} Imported;

/* Reads a dump, or a folder of them, and stores the rules whose keys no app declares: all or none.
 */
Status import_dumps(Host *host, const char *path, bool dry_run, Imported *imported, Edited *edited,
                    Diagnostics *diags);
