/* The codecs that use zlib, libbz2 and libzstd. */
#include "installer/package/archive/codecs/codecs.h"

#include <bzlib.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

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

/* A frame states how much memory it needs for its window. This is the zstd command's own limit. */
enum { MAX_ZSTD_WINDOW_LOG = 27 };

static Status zstd_start(Stream *stream, void *state)
{
    (void)stream;
    ZSTD_DCtx **zstd = state;
    if (!*zstd)
        NEED(*zstd = ZSTD_createDCtx());
    ZSTD_DCtx_reset(*zstd, ZSTD_reset_session_only);
    ZSTD_DCtx_setParameter(*zstd, ZSTD_d_windowLogMax, MAX_ZSTD_WINDOW_LOG);
    return STATUS_OK;
}

static Status zstd_step(Stream *stream, void *state, Str *block)
{
    ZSTD_inBuffer in = {stream->input.data, stream->input.size, 0};
    ZSTD_outBuffer out = {stream->plain, sizeof stream->plain, 0};
    size_t result = ZSTD_decompressStream(*(ZSTD_DCtx **)state, &out, &in);
    NEED(ZSTD_getErrorCode(result) != ZSTD_error_memory_allocation);
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge)
        return FAIL(stream->diags, CODE_LIMIT, tree_place(&stream->source->tree),
                    "`%s` needs a zstd window that is larger than the limit of %d MiB" HELP
                    "compress it again with zstd's usual window, or a long one of at most %d bits",
                    stream->content ? tree_path(&stream->source->tree, stream->content->entry).text
                                    : stream->source->tree.label.file.package,
                    1 << (MAX_ZSTD_WINDOW_LOG - 20), MAX_ZSTD_WINDOW_LOG);
    note_step(stream, in.size - in.pos, out.size - out.pos, result == 0, block);
    return ZSTD_isError(result) ? stream_damaged(stream, ZSTD_getErrorName(result)) : STATUS_OK;
}

static void zstd_release(void *state)
{
    ZSTD_freeDCtx(*(ZSTD_DCtx **)state);
}

const Codec CODEC_ZSTD = {sizeof(ZSTD_DCtx *), zstd_start, zstd_step, zstd_release,
                          .has_members = true};

const Codec *codec_for_file(Format format)
{
    static const Codec *const CODECS[] = {[FORMAT_TAR] = &CODEC_STORED,
                                          [FORMAT_GZIP] = &CODEC_GZIP,
                                          [FORMAT_BZIP2] = &CODEC_BZIP2,
                                          [FORMAT_XZ] = &CODEC_LIBARCHIVE,
                                          [FORMAT_ZSTD] = &CODEC_ZSTD};
    return CODECS[format];
}
