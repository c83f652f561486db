/* SHA-256. */
#pragma once

#include "installer/system/wait.h"
#include "registry/apps.h"

Digest digest_of(Str bytes);

/* Of a whole file, whatever its offset. */
Status digest_of_file(Fd fd, const char *path, const Observer *observer, Digest *digest,
                      Diagnostics *diags);

/* Of a list of files: their paths, modes and contents. */
Digest digest_of_records(const FileRecords *files);

static inline bool digest_equal(const Digest *a, const Digest *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

typedef struct {
    char text[2 * sizeof(Digest) + 1];
} DigestText;

DigestText digest_text(const Digest *digest);
