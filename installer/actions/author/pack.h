/* Writes a project as one reproducible zip, which installs with no options. */
#pragma once

#include "installer/actions/author/release.h"

/* Lists the names that the zip would have, sorted, and gives a note for those that git ignores.
 * They last as long as the release. */
Status pack_list(Release *release, Strings *paths, Diagnostics *diags);

/* Writes the zip beside `output`, validates it, and only then renames it. So after a failure any
 * earlier file of that name is as it was. */
Status pack_release(Release *release, const char *output, Digest *sha256, Diagnostics *diags);
