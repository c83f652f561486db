/* Finds the top of a package in its source, and tells which layout it has. */
#pragma once

#include "installer/package/layout/package.h"

#define MANIFEST_NAME "cyfs.config.json"

/* Looks inside one wrapping folder, and inside one archive that another holds alone. */
Status layout_detect(Package *package, Diagnostics *diags);

/* Notes the targets of a package with no manifest, and makes sure that it is not just a service. */
Status layout_read_built(Package *package, Diagnostics *diags);
