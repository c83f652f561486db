/* Whether a package is the one that the operator meant, and which app it is. */
#pragma once

#include "installer/package/package.h"

/* Fails with `checksum-mismatch` unless the file has the SHA-256 that the options pin, if any. */
Status package_check_pin(Package *package, Fd fd, bool is_file, Diagnostics *diags);

/* Sets the id, name and version from the manifest and the options, which must agree. */
Status package_identify(Package *package, Diagnostics *diags);
