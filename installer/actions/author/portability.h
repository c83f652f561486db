/* Finds where CYFS's own tools would break on a package, or would ship something other than what
 * decapp checks. The readers of the files report the forms that CYFS cannot parse. */
#pragma once

#include "installer/package/layout/build.h"

/* Reports `not-portable`. Most of it is notes, which are warnings if the package was opened with
 * `compat`. */
Status portability_check(const Build *build, Diagnostics *diags);
