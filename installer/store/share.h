/* Shares files between generations that are both on disk already. While a package is unpacked,
 * package/unpack/writer.h does that instead. */
#pragma once

#include "installer/store/staging.h"
#include "installer/system/baseline.h"

/* Replaces each file of the new generation with a hard link, if the baseline has the same file at
 * the same path. Outside node_modules it must have the same time too. No process may be writing to
 * the new generation any more. */
Status share_with_baseline(const Staging *staging, const Baseline *baseline, Diagnostics *diags);
