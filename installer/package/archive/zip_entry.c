#include "installer/package/archive/zip_entry.h"

#include <endian.h>
#include <libdeflate.h>
#include <stdlib.h>

#include "installer/package/archive/codecs/codecs.h"
#include "installer/system/huge_pages.h"

void zip_reader_release(ZipReader *reader)
{
    libdeflate_free_decompressor(reader->inflater);
    free(reader->bzip2);
    free(reader->buffer);
    stream_close(reader->stream);
    *reader = (ZipReader){0};
}

static const Codec *codec_of(unsigned method)
{
    static const Codec *const CODECS[] = {
        [0] = &CODEC_STORED, [8] = &CODEC_DEFLATE, [9] = &CODEC_DEFLATE64, [12] = &CODEC_BZIP2,
        [14] = &CODEC_LZMA,  [93] = &CODEC_ZSTD,   [95] = &CODEC_XZ,       [98] = &CODEC_PPMD};
    return method < COUNT_OF(CODECS) ? CODECS[method] : NULL;
}

/* Counts and checksums the bytes on their way to the caller's sink. The limits were checked against
 * the stated sizes, so an entry must not produce more than its stated size. */
typedef struct {
    const Content *content;
    Sink sink;
    uint64_t size;
    uint32_t crc;
    Hasher *compressed; /* NULL if the entry is not */
    Diagnostics *diags;
} Check;

static Status damaged(const Check *check, const char *why)
{
    Source *source = check->content->source;
    return source_damaged(source, str_of(tree_path(&source->tree, check->content->entry).text), why,
                          check->diags);
}

static Status pass_on(void *context, Str block)
{
    Check *check = context;
    if ((check->size += block.size) > check->content->size)
        return damaged(check, "it does not have its stated size");
    check->crc = libdeflate_crc32(check->crc, block.data, block.size);
    return check->sink.take(check->sink.context, block);
}

/* Sets `*decoded`, unless the entry must be left to its codec. */
typedef Status WholeDecoder(ZipReader *reader, Str packed, char *plain, const Check *check,
                            bool *decoded);

static Status decode_deflate(ZipReader *reader, Str packed, char *plain, const Check *check,
                             bool *decoded)
{
    if (!reader->inflater)
        NEED(reader->inflater = libdeflate_alloc_decompressor());
    enum libdeflate_result result = libdeflate_deflate_decompress(
        reader->inflater, packed.data, packed.size, plain, (size_t)check->content->size, NULL);
    *decoded = result == LIBDEFLATE_SUCCESS;
    return *decoded
               ? STATUS_OK
               : damaged(check, result == LIBDEFLATE_BAD_DATA ? "the compressed data is wrong"
                                                              : "it does not have its stated size");
}

static Status decode_bzip2(ZipReader *reader, Str packed, char *plain, const Check *check,
                           bool *decoded)
{
    if (!reader->bzip2)
        NEED(reader->bzip2 = bzip2_decoder_new());
    *decoded = bzip2_decode(reader->bzip2, packed, plain, (size_t)check->content->size);
    return STATUS_OK;
}

static Status read_whole(ZipReader *reader, WholeDecoder *decode, size_t budget, Check *check,
                         bool *decoded)
{
    const Content *content = check->content;
    size_t packed_size = (size_t)content->zip_data.size, size = (size_t)content->size;
    if (reader->buffer_size < packed_size + size) {
        free(reader->buffer);
        reader->buffer_size = 0;
        NEED(reader->buffer = huge_pages_alloc(SMALLER(2 * (packed_size + size), budget)));
        reader->buffer_size = SMALLER(2 * (packed_size + size), budget);
    }
    TRY(source_read_at(content->source, content->zip_data.offset, reader->buffer, packed_size,
                       check->diags));
    Str packed = {reader->buffer, packed_size};
    char *plain = reader->buffer + packed_size;
    TRY(decode(reader, packed, plain, check, decoded));
    if (!*decoded)
        return STATUS_OK;
    hasher_add(check->compressed, packed);
    /* In blocks, so that each is checked, hashed and written while it is in the cache. */
    for (size_t at = 0; at < size; at += STREAM_BLOCK)
        TRY(pass_on(check, (Str){plain + at, SMALLER(size - at, (size_t)STREAM_BLOCK)}));
    return STATUS_OK;
}

static Status read_entry(ZipReader *reader, const Codec *codec, size_t budget, Check *check)
{
    const Content *content = check->content;
    WholeDecoder *decode = codec == &CODEC_DEFLATE ? decode_deflate
                           : codec == &CODEC_BZIP2 ? decode_bzip2
                                                   : NULL;
    uint64_t packed_size = content->zip_data.size;
    bool decoded = false;
    if (decode && packed_size <= budget && content->size <= budget - packed_size)
        TRY(read_whole(reader, decode, budget, check, &decoded));
    if (decoded)
        return STATUS_OK;
    TRY(stream_open(&reader->stream, content->source, content, codec, check->compressed,
                    check->diags));
    return stream_pass_all(reader->stream, (Sink){pass_on, check});
}

static void begin_digest(Hasher *hash, const Content *content)
{
    const ZipData *data = &content->zip_data;
    const uint64_t fields[] = {htole64(data->method), htole64(data->flags), htole64(data->crc),
                               htole64(data->size), htole64(content->size)};
    hasher_begin(hash);
    hasher_add(hash, (Str){(const char *)fields, sizeof fields});
}

Status zip_entry_digest(const Content *content, const Observer *observer, Digest *compressed,
                        Diagnostics *diags)
{
    const ZipData *data = &content->zip_data;
    char block[STACK_BUFFER_SIZE];
    Hasher hash;
    begin_digest(&hash, content);
    for (uint64_t at = 0; at < data->size; at += sizeof block) {
        size_t size = (size_t)SMALLER(data->size - at, sizeof block);
        TRY(source_read_at(content->source, data->offset + at, block, size, diags));
        hasher_add(&hash, (Str){block, size});
        TRY(observer_notify(observer, ACTIVITY_READING, 0, 0));
    }
    *compressed = hasher_finish(&hash);
    return STATUS_OK;
}

Status zip_entry_read(ZipReader *reader, const Content *content, size_t budget, Sink sink,
                      Digest *compressed, Diagnostics *diags)
{
    Hasher hash;
    begin_digest(&hash, content);
    Check check = {.content = content,
                   .sink = sink,
                   .compressed = zip_entry_is_compressed(content) ? &hash : NULL,
                   .diags = diags};
    const ZipData *zip_data = &content->zip_data;
    const Codec *codec = codec_of(zip_data->method);
    Tree *tree = &content->source->tree;
    if (!codec)
        return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(tree),
                    "the entry `%.200s` is compressed by method %u, which cannot be read" HELP
                    "pack it again with deflate",
                    tree_path(tree, content->entry).text, zip_data->method);
    /* Tools disagree on how to compress nothing, so an empty entry has only its CRC checked. */
    if (content->size)
        TRY(read_entry(reader, codec, budget, &check));
    if (check.size != content->size)
        return damaged(&check, "it does not have its stated size");
    if (check.compressed)
        *compressed = hasher_finish(&hash);
    return check.crc == zip_data->crc ? STATUS_OK : damaged(&check, "its CRC is wrong");
}
