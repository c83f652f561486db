/* What the fuzz targets share. */
#pragma once

#include <stdlib.h>

#include "acl/support/str.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void hold(bool condition)
{
    if (!condition)
        abort();
}
