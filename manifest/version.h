/* The order of versions. */
#pragma once

#include "acl/support/str.h"

/* -1, 0 or 1. Numbers between dots are compared in turn, a missing one as 0, and a pre-release such
 * as `1.0-rc1` comes before its release. Versions that are not numbers count as equal. */
int version_compare(Str a, Str b);
