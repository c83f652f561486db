#include "installer/system/digest.h"

#include <errno.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <unistd.h>

static Digest finish(struct sha256_ctx *hash)
{
    Digest digest;
    sha256_digest(hash, sizeof digest.bytes, digest.bytes);
    return digest;
}

static void add(struct sha256_ctx *hash, const void *bytes, size_t size)
{
    sha256_update(hash, size, bytes);
}

Digest digest_of(Str bytes)
{
    struct sha256_ctx hash;
    sha256_init(&hash);
    add(&hash, bytes.data, bytes.size);
    return finish(&hash);
}

Status digest_of_file(Fd fd, const char *path, const Observer *observer, Digest *digest,
                      Diagnostics *diags)
{
    struct sha256_ctx hash;
    sha256_init(&hash);
    char block[64 * 1024];
    for (off_t at = 0, size; (size = TEMP_FAILURE_RETRY(pread(fd, block, sizeof block, at)));
         at += size) {
        if (size < 0)
            return io_failed(diags, "read", path);
        add(&hash, block, (size_t)size);
        TRY(observer_notify(observer, ACTIVITY_READING, 0, 0));
    }
    *digest = finish(&hash);
    return STATUS_OK;
}

Digest digest_of_records(const FileRecords *files)
{
    struct sha256_ctx hash;
    sha256_init(&hash);
    VEC_EACH (file, files) {
        const uint8_t mode[] = {(uint8_t)(file->mode >> 8), (uint8_t)file->mode};
        add(&hash, file->path, strlen(file->path) + 1);
        add(&hash, mode, sizeof mode);
        add(&hash, &file->sha256, sizeof file->sha256);
    }
    return finish(&hash);
}

DigestText digest_text(const Digest *digest)
{
    DigestText out;
    for (size_t i = 0; i < sizeof digest->bytes; i++)
        snprintf(out.text + 2 * i, 3, "%02x", digest->bytes[i]);
    return out;
}
