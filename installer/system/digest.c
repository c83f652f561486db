/* These are libcrypto's older functions, which cannot fail and need no provider to be loaded first:
 * that would take longer than most commands do. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include "installer/system/digest.h"

#include <errno.h>
#include <openssl/sha.h>
#include <unistd.h>

_Static_assert(sizeof(SHA256_CTX) <= sizeof(Hasher), "a Hasher holds the library's state");

void hasher_begin(Hasher *hasher)
{
    SHA256_Init((SHA256_CTX *)hasher);
}

void hasher_add(Hasher *hasher, Str bytes)
{
    SHA256_Update((SHA256_CTX *)hasher, bytes.data, bytes.size);
}

void hasher_add_text(Hasher *hasher, const char *text)
{
    Str bytes = str_of(text);
    hasher_add(hasher, (Str){bytes.data, bytes.size + 1});
}

Digest hasher_finish(Hasher *hasher)
{
    Digest digest;
    SHA256_Final(digest.bytes, (SHA256_CTX *)hasher);
    return digest;
}

Digest digest_of(Str bytes)
{
    Hasher hash;
    hasher_begin(&hash);
    hasher_add(&hash, bytes);
    return hasher_finish(&hash);
}

Status digest_of_file(Fd fd, const char *path, const Observer *observer, Digest *digest,
                      Diagnostics *diags)
{
    Hasher hash;
    hasher_begin(&hash);
    char block[STACK_BUFFER_SIZE];
    for (off_t at = 0, size; (size = TEMP_FAILURE_RETRY(pread(fd, block, sizeof block, at)));
         at += size) {
        if (size < 0)
            return io_failed(diags, "read", path);
        hasher_add(&hash, (Str){block, (size_t)size});
        TRY(observer_notify(observer, ACTIVITY_READING, 0, 0));
    }
    *digest = hasher_finish(&hash);
    return STATUS_OK;
}

Digest digest_of_records(const FileRecords *files)
{
    Hasher hash;
    hasher_begin(&hash);
    VEC_EACH (file, files) {
        const uint8_t mode[] = {(uint8_t)(file->mode >> 8), (uint8_t)file->mode};
        hasher_add_text(&hash, file->path);
        hasher_add(&hash, (Str){(const char *)mode, sizeof mode});
        hasher_add(&hash, (Str){(const char *)&file->sha256, sizeof file->sha256});
    }
    return hasher_finish(&hash);
}

int digest_compare(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(Digest));
}

DigestText digest_text(const Digest *digest)
{
    DigestText out = {""};
    for (size_t i = 0; i < 2 * sizeof digest->bytes; i++)
        out.text[i] = "0123456789abcdef"[digest->bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
    return out;
}

bool digest_parse(Str text, Digest *digest)
{
    uint64_t byte;
    for (size_t i = 0; i < sizeof digest->bytes; i++) {
        if (text.size != 2 * sizeof digest->bytes ||
            !str_to_number((Str){text.data + 2 * i, 2}, 16, &byte))
            return false;
        digest->bytes[i] = (uint8_t)byte;
    }
    return true;
}
