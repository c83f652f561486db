/* The steps that `sign` and `pack` share: they validate a folder, check that it gives no key away,
 * and make its signature. Only sign_folder writes. */
#pragma once

#include "installer/actions/author/signing_key.h"

typedef struct {
    const char *folder;
    PackageOptions package;
    const char *target; /* is used if the package lists none */
    bool signs;
    bool only_lists; /* its files, so it needs no id */
    const char *key; /* as for signing_key_read */
} ReleaseOptions;

/* Zero is an empty one. A prepared one must not be moved. */
typedef struct {
    Package package; /* has its id and name; the entries that an install reads are marked as used */
    const char *version;
    const char *target; /* one that it can be validated for */
    SigningKey key;
    Id signer;         /* of the new signature, or of one that the folder already has; or unset */
    Buf signature;     /* the new decapp.sig; empty unless it signs */
    size_t file_count; /* of files and links, without the signature */
} Release;

/* Fills a zeroed release, which must be closed also after a failure. */
Status release_prepare(Release *release, const ReleaseOptions *options, Diagnostics *diags);

/* Instead of preparing it, finds only `signer` and `package.id`, for which the public key is
 * enough. A signed package gives both, unless a key is named. `options->folder` may be any package,
 * or NULL; the id is then unset, unless the options have a name. */
Status release_identify(Release *release, const ReleaseOptions *options, Diagnostics *diags);

void release_close(Release *release);
DEFINE_SCOPED(Release, release_close)

/* Writes decapp.sig at the top of the folder of a release that was prepared to be signed. `path`
 * gets that file's path. */
Status sign_folder(const Release *release, FilePath *path, Diagnostics *diags);
