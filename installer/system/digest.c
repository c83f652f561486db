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

Id app_id_derive(const Id *owner, const char *name)
{
    /* The content is a protobuf message with one string. A name is short, so its length is a
     * varint of one or two bytes. */
    size_t size = strlen(name), field_size = size < 0x80 ? 2 : 3, content_size = field_size + size;
    const uint8_t field[] = {0x0a, (uint8_t)(size < 0x80 ? size : size | 0x80),
                             (uint8_t)(size >> 7)};
    const uint8_t content_head[] = {0x00, 0x01, (uint8_t)(content_size >> 8),
                                    (uint8_t)content_size};

    struct sha256_ctx hash;
    sha256_init(&hash);
    add(&hash, "\x01\x90\x08\x00", 4);
    add(&hash, owner->bytes, ID_SIZE);
    add(&hash, content_head, sizeof content_head);
    add(&hash, field, field_size);
    add(&hash, name, size);
    Id id = id_stand_in(0);
    enum { KIND_SIZE = 5 };
    memcpy(id.bytes + KIND_SIZE, finish(&hash).bytes + KIND_SIZE, ID_SIZE - KIND_SIZE);
    return id;
}
