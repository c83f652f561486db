/* Signs a package's folder with its owner's CYFS key. */
#pragma once

#include "installer/package/layout/package.h"

typedef struct {
    Id app, owner;
    size_t files;
    FilePath path; /* of the signature */
} SignResult;

/* `key` names the .desc and .sec files, with or without a suffix; NULL is the user's CYFS profile.
 * Only a valid package is signed. `target` stands in if it names none. */
Status sign_folder(const char *folder, const char *key, PackageOptions options, const char *target,
                   SignResult *result, Diagnostics *diags);
