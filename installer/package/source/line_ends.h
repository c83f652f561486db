/* Tells whether a text would have some digest if its line ends were converted. */
#pragma once

#include "installer/package/source/source.h"
#include "installer/system/digest.h"

/* The digests that a text would have with its line ends converted either way. */
typedef struct {
    Hasher as_lf, as_crlf;
    bool after_cr;
} Conversions;

/* Give the text to this sink. */
Sink conversions_begin(Conversions *conversions);

bool conversions_give(Conversions *conversions, const Digest *wanted);
