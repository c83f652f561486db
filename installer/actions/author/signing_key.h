/* Finds an author's CYFS key, reads it, and signs with it. */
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
 * profile. The package must be a folder. */
Status signing_key_read(SigningKey *key, const char *path, Package *package, Diagnostics *diags);

/* Appends decapp.sig for the statement. Fails with `bad-key` if the two files are not one pair. */
Status signing_key_sign(const SigningKey *key, const Statement *statement, Buf *envelope,
                        Diagnostics *diags);

static inline void signing_key_wipe(SigningKey *key)
{
    explicit_bzero(key, sizeof *key);
}
