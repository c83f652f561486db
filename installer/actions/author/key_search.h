/* Keeps an author's private key out of their package. */
#pragma once

#include "installer/package/layout/package.h"

/* Reads each file that an install would read, and each file in an archive among them. Fails with
 * `private-key` if one holds `secret`: as it is, in hexadecimal or in base64. Warns of any other
 * CYFS key file. `secret` may be empty. The package must have been validated. */
Status key_search(Package *package, Key secret, Diagnostics *diags);
