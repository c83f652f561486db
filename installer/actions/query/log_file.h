/* Reads one of the stack's logs, which may be compressed, or be a zip of logs. */
#pragma once

#include "installer/host/host.h"
#include "installer/stack/log_scan.h"

/* Passes the file, or standard input for `-`, through the scan. If compressed data is damaged, it
 * warns, and what came before the damage counts. */
Status log_file_scan(LogScan *scan, const Host *host, const char *path, Diagnostics *diags);

/* Whether a file is named as a log is, also once it has been rotated: `a.log` or `a.log.2.gz`. */
bool log_file_has_name(Str name);
