/* The two layouts with no manifest: as `cyfs pack` writes it, and a local repository. */
#pragma once

#include "installer/package/layout/loader.h"

/* Places the parts in the build. */
Status load_built(const Loader *loader);
