/* An author's CYFS key: making one, finding and reading it, and signing with it. */
#pragma once

#include "installer/package/layout/package.h"

typedef struct {
    char bytes[16 * 1024];
    size_t size;
    FilePath path;
} KeyFile;

/* Zero is none. The files' bytes are never copied to the heap, and are wiped at the end. A key that
 * has been read must not be moved. */
typedef struct {
    KeyFile desc, sec;
    Owner owner;
    Key secret;
} SigningKey;

/* `path` names the .desc and .sec files, with or without a suffix, or their folder. If it is NULL,
 * the key is the one that the project's .cyfs/owner.json names, or else that of the user's CYFS
 * profile. */
Status signing_key_read(SigningKey *key, const char *path, Package *package, Diagnostics *diags);

/* The same, but it reads only the .desc file, so the key cannot sign. */
Status signing_key_read_owner(SigningKey *key, const char *path, Package *package,
                              Diagnostics *diags);

/* Makes a new key, and writes the two files that signing_key_read finds at `path`, and any missing
 * folder above them. Fails with `path-taken` if either exists. After a failure it has left no file.
 */
Status signing_key_create(SigningKey *key, const char *path, Diagnostics *diags);

/* Appends decapp.sig for the statement. Fails with `bad-key` if the two files are not one pair. */
Status signing_key_sign(const SigningKey *key, const Statement *statement, Buf *envelope,
                        Diagnostics *diags);

static inline void signing_key_wipe(SigningKey *key)
{
    explicit_bzero(key, sizeof *key);
}
DEFINE_SCOPED(SigningKey, signing_key_wipe)
