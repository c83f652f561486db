/* The codecs that use zlib, libbz2, libzstd and liblzma. */
#include "installer/package/archive/codecs/codecs.h"

#include <bzlib.h>
#include <endian.h>
#include <lzma.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "installer/system/bytes.h"
#include "installer/system/huge_pages.h"

static Status stored_step(Stream *stream, void *state, Str *block)
{
    (void)state;
    *block = stream->input;
    stream->input.size = 0;
    stream->ended = !block->size;
    return STATUS_OK;
}

const Codec CODEC_STORED = {.step = stored_step};

/* Notes how much input and how much room for output a library has left over. */
static void note_step(Stream *stream, size_t input_left, size_t room_left, bool ended, Str *block)
{
    stream->input = str_from(stream->input, stream->input.size - input_left);
    stream->ended = ended;
    *block = (Str){stream->plain, sizeof stream->plain - room_left};
}

static Status zlib_start(Stream *stream, void *state)
{
    z_stream *z = state;
    int window = stream->codec == &CODEC_GZIP ? 16 + MAX_WBITS : -MAX_WBITS;
    NEED((z->state ? inflateReset(z) : inflateInit2(z, window)) == Z_OK);
    return STATUS_OK;
}

static Status zlib_step(Stream *stream, void *state, Str *block)
{
    z_stream *z = state;
    z->next_in = (Bytef *)stream->input.data;
    z->avail_in = (uInt)stream->input.size;
    z->next_out = (Bytef *)stream->plain;
    z->avail_out = sizeof stream->plain;
    int result = inflate(z, Z_NO_FLUSH);
    NEED(result != Z_MEM_ERROR);
    note_step(stream, z->avail_in, z->avail_out, result == Z_STREAM_END, block);
    return result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR
               ? STATUS_OK
               : stream_damaged(stream, z->msg);
}

static void zlib_release(void *state)
{
    inflateEnd(state);
}

const Codec CODEC_DEFLATE = {sizeof(z_stream), zlib_start, zlib_step, zlib_release,
                             .has_members = false};
const Codec CODEC_GZIP = {sizeof(z_stream), zlib_start, zlib_step, zlib_release,
                          .has_members = true};

/* libbz2 cannot be reset, so it allocates its state and a table of 3.6 MB for each entry. That
 * would cost more than decoding a small file, so our allocator hands it the same two blocks each
 * time. */
typedef struct {
    bz_stream stream;
    struct {
        void *memory;
        size_t size;
    } kept[2];
    size_t lent;
} Bzip2;

static void *bzip2_alloc(void *context, int count, int each)
{
    Bzip2 *b = context;
    size_t size = (size_t)count * (size_t)each, slot = b->lent++;
    if (slot >= COUNT_OF(b->kept))
        return NULL;
    if (b->kept[slot].size < size) {
        free(b->kept[slot].memory);
        b->kept[slot].memory = huge_pages_alloc(size);
        b->kept[slot].size = b->kept[slot].memory ? size : 0;
    }
    return b->kept[slot].memory;
}

static void bzip2_free(void *context, void *memory)
{
    (void)context, (void)memory;
}

static Status bzip2_start(Stream *stream, void *state)
{
    (void)stream;
    Bzip2 *b = state;
    b->lent = 0;
    b->stream = (bz_stream){.bzalloc = bzip2_alloc, .bzfree = bzip2_free, .opaque = b};
    NEED(BZ2_bzDecompressInit(&b->stream, 0, false) == BZ_OK);
    return STATUS_OK;
}

static Status bzip2_step(Stream *stream, void *state, Str *block)
{
    bz_stream *bz = &((Bzip2 *)state)->stream;
    bz->next_in = (char *)stream->input.data;
    bz->avail_in = (unsigned)stream->input.size;
    bz->next_out = stream->plain;
    bz->avail_out = sizeof stream->plain;
    int result = BZ2_bzDecompress(bz);
    NEED(result != BZ_MEM_ERROR);
    note_step(stream, bz->avail_in, bz->avail_out, result == BZ_STREAM_END, block);
    return result == BZ_OK || result == BZ_STREAM_END ? STATUS_OK : stream_damaged(stream, NULL);
}

static void bzip2_release(void *state)
{
    Bzip2 *b = state;
    for (size_t i = 0; i < COUNT_OF(b->kept); i++)
        free(b->kept[i].memory);
}

const Codec CODEC_BZIP2 = {sizeof(Bzip2), bzip2_start, bzip2_step, bzip2_release,
                           .has_members = true};

/* zstd, xz and LZMA data says how much of its past output must be kept in memory, which may be
 * gigabytes. This limit on that window is the zstd command's own. */
enum { MAX_WINDOW_LOG = 27, MAX_WINDOW = 1 << MAX_WINDOW_LOG };

static Status window_too_large(const Stream *stream, const char *method, const char *fix)
{
    Tree *tree = &stream->source->tree;
    return FAIL(stream->diags, CODE_LIMIT, tree_place(tree),
                "`%s` needs %s window that is larger than the limit of %d MiB" HELP
                "compress it again with %s",
                stream->content ? tree_path(tree, stream->content->entry).text
                                : tree->label.file.package,
                method, MAX_WINDOW >> 20, fix);
}

static Status zstd_start(Stream *stream, void *state)
{
    (void)stream;
    ZSTD_DCtx **zstd = state;
    if (!*zstd)
        NEED(*zstd = ZSTD_createDCtx());
    ZSTD_DCtx_reset(*zstd, ZSTD_reset_session_only);
    ZSTD_DCtx_setParameter(*zstd, ZSTD_d_windowLogMax, MAX_WINDOW_LOG);
    return STATUS_OK;
}

static Status zstd_step(Stream *stream, void *state, Str *block)
{
    ZSTD_inBuffer in = {stream->input.data, stream->input.size, 0};
    ZSTD_outBuffer out = {stream->plain, sizeof stream->plain, 0};
    size_t result = ZSTD_decompressStream(*(ZSTD_DCtx **)state, &out, &in);
    NEED(ZSTD_getErrorCode(result) != ZSTD_error_memory_allocation);
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge)
        return window_too_large(stream, "a zstd",
                                "zstd's usual window, or a long one of at most 27 bits");
    note_step(stream, in.size - in.pos, out.size - out.pos, result == 0, block);
    return ZSTD_isError(result) ? stream_damaged(stream, ZSTD_getErrorName(result)) : STATUS_OK;
}

static void zstd_release(void *state)
{
    ZSTD_freeDCtx(*(ZSTD_DCtx **)state);
}

const Codec CODEC_ZSTD = {sizeof(ZSTD_DCtx *), zstd_start, zstd_step, zstd_release,
                          .has_members = true};

/* liblzma's limit also covers its own state, which is less than 100 KiB. */
enum { LZMA_MEMORY = MAX_WINDOW + 256 * 1024 };

static Status lzma_status(const Stream *stream, lzma_ret result)
{
    NEED(result != LZMA_MEM_ERROR);
    if (result == LZMA_MEMLIMIT_ERROR)
        return window_too_large(stream, stream->codec == &CODEC_XZ ? "an xz" : "an LZMA",
                                "a smaller dictionary; that of `xz -9` has 64 MiB");
    return result == LZMA_OK || result == LZMA_STREAM_END ? STATUS_OK
                                                          : stream_damaged(stream, NULL);
}

static Status xz_start(Stream *stream, void *state)
{
    return lzma_status(stream, lzma_stream_decoder(state, LZMA_MEMORY, LZMA_CONCATENATED));
}

/* In a zip, LZMA data starts with a version, the number 5, and five bytes of settings. liblzma
 * takes the header of a .lzma file, which is those settings and then the entry's size. */
static Status lzma_start(Stream *stream, void *state)
{
    enum { SETTINGS_SIZE = 5 };
    TRY(stream_fill(stream));
    ByteReader in = {.rest = stream->input};
    bytes_take(&in, 2);
    Str settings = bytes_take(&in, bytes_read_le(&in, 2));
    if (settings.size != SETTINGS_SIZE)
        return stream_damaged(stream, NULL);
    stream->input = in.rest;

    uint64_t size = htole64(stream->content->size);
    uint8_t header[SETTINGS_SIZE + sizeof size];
    memcpy(mempcpy(header, settings.data, SETTINGS_SIZE), &size, sizeof size);
    lzma_stream *lzma = state;
    TRY(lzma_status(stream, lzma_alone_decoder(lzma, LZMA_MEMORY)));
    lzma->next_in = header;
    lzma->avail_in = sizeof header;
    lzma->next_out = (uint8_t *)stream->plain; /* it reads nothing unless it has room to write */
    lzma->avail_out = sizeof stream->plain;
    return lzma_status(stream, lzma_code(lzma, LZMA_RUN));
}

static Status lzma_step(Stream *stream, void *state, Str *block)
{
    lzma_stream *lzma = state;
    lzma->next_in = (const uint8_t *)stream->input.data;
    lzma->avail_in = stream->input.size;
    lzma->next_out = (uint8_t *)stream->plain;
    lzma->avail_out = sizeof stream->plain;
    lzma_ret result = lzma_code(lzma, stream->input.size ? LZMA_RUN : LZMA_FINISH);
    note_step(stream, lzma->avail_in, lzma->avail_out, result == LZMA_STREAM_END, block);
    return lzma_status(stream, result);
}

static void lzma_release(void *state)
{
    lzma_end(state);
}

/* liblzma itself goes on from one member of an xz file to the next. */
const Codec CODEC_XZ = {sizeof(lzma_stream), xz_start, lzma_step, lzma_release,
                        .has_members = false};
const Codec CODEC_LZMA = {sizeof(lzma_stream), lzma_start, lzma_step, lzma_release,
                          .has_members = false};

const Codec *codec_for_file(Format format)
{
    static const Codec *const CODECS[] = {[FORMAT_TAR] = &CODEC_STORED,
                                          [FORMAT_GZIP] = &CODEC_GZIP,
                                          [FORMAT_BZIP2] = &CODEC_BZIP2,
                                          [FORMAT_XZ] = &CODEC_XZ,
                                          [FORMAT_ZSTD] = &CODEC_ZSTD};
    return CODECS[format];
}
