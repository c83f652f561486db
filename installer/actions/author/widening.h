/* A short digest of what a new version opens up, by which an author accepts just that.
 *
 * It is made from what the rules mean, so lines, comments, order and spelling do not change it. Nor
 * do the machine that runs the comparison, or whether the app's own id is known. */
#pragma once

#include "installer/actions/author/diff.h"

typedef struct {
    char text[17]; /* hexadecimal; empty if nothing widens */
} WideningDigest;

Status widening_digest(const Diff *diff, WideningDigest *digest);
