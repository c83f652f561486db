/* Lists one folder of a package on disk. A project's other folders may be huge, and are never read.
 */
#pragma once

#include "installer/package/source/source.h"

/* A tree's `list`, for the tree of a source. */
Status source_list_folder(Tree *tree, Entry *folder, Diagnostics *diags);
