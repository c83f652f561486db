/* SHA-256. */
#pragma once

#include "installer/system/wait.h"
#include "registry/apps.h"

/* A digest that is being computed. It needs no release. */
typedef struct {
    _Alignas(uint64_t) char state[128];
} Hasher;

void hasher_begin(Hasher *hasher);
void hasher_add(Hasher *hasher, Str bytes);
/* Adds the text with its NUL, so that it cannot run into what follows. NULL counts as empty. */
void hasher_add_text(Hasher *hasher, const char *text);
Digest hasher_finish(Hasher *hasher);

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

static inline bool digest_is_set(const Digest *digest)
{
    return !digest_equal(digest, &(Digest){{0}});
}

/* For sorting and searching items that start with a Digest. */
int digest_compare(const void *a, const void *b);

typedef struct {
    char text[2 * sizeof(Digest) + 1];
} DigestText;

DigestText digest_text(const Digest *digest);

/* Reads 64 hexadecimal digits in either case; false for anything else. */
bool digest_parse(Str text, Digest *digest);
