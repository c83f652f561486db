/* Signs a package's folder with its owner's CYFS key. */
#pragma once

#include "installer/actions/author/release.h"

/* Writes decapp.sig at the top of the folder of a release that was prepared to be signed. `path`
 * gets that file's path. */
Status sign_folder(const Release *release, FilePath *path, Diagnostics *diags);
