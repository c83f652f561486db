/* Writes a project as one reproducible zip, which installs with no options. */
#pragma once

#include "installer/actions/author/release.h"

/* Writes the zip beside `output`, validates it, and only then renames it. So after a failure any
 * earlier file of that name is as it was. */
Status pack_release(Release *release, const char *output, Digest *sha256, Diagnostics *diags);
