/* Signs a package's folder with its owner's CYFS key. */
#pragma once

#include "installer/package/layout/package.h"

typedef struct {
    Id app, owner;
    size_t files;
    FilePath path; /* of the signature */
} SignResult;

/* Validates the package in `folder`, then writes decapp.sig there. `key` is the path of the .desc
 * and .sec files, with or without a suffix, or NULL for the user's CYFS profile. `target` is used
 * if the package lists no targets. */
Status sign_folder(const char *folder, const char *key, PackageOptions options, const char *target,
                   SignResult *result, Diagnostics *diags);
