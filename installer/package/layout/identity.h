/* Whether a package is the one that the operator meant, and which app it is. */
#pragma once

#include "installer/package/layout/package.h"

/* Fails with `checksum-mismatch` unless `found` is the SHA-256 that the options pin, if any. It is
 * NULL for a folder. */
Status package_check_pin(Package *package, const Digest *found, Diagnostics *diags);

/* Sets the id, name and version from the signature, the manifest and the options, which must agree.
 */
Status package_identify(Package *package, Diagnostics *diags);
