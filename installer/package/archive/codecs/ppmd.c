/* PPMd, by libarchive. That decodes it only while it reads a zip, so an entry is passed to it as a
 * zip with just that entry. */
#include "installer/package/archive/codecs/codecs.h"

#include "installer/package/archive/libarchive.h"

typedef struct {
    Libarchive library;
    struct archive *reader;
    Stream *stream;
    Status status; /* of reading the file */
    size_t header_size;
    bool padded;
    char held[STREAM_BLOCK]; /* libarchive keeps a block until it asks for the next */
} Decoder;

static void put(Decoder *decoder, size_t size, uint64_t number)
{
    for (; size--; number >>= 8)
        decoder->held[decoder->header_size++] = (char)(number & 0xff);
}

/* The entry's own local header may lack its sizes, so libarchive gets one that has them. */
static void make_local_header(Decoder *decoder, const Content *content)
{
    const struct {
        size_t size;
        uint64_t value;
    } fields[] = {{4, 0x04034b50},
                  {2, 63}, /* the version that is needed */
                  {2, content->zip_data.flags & 6},
                  {2, content->zip_data.method},
                  {4, 0}, /* the time */
                  {4, content->zip_data.crc},
                  {8, UINT64_MAX}, /* both sizes are in the zip64 field */
                  {2, 1},          /* the size of the name */
                  {2, 20},         /* and of that field */
                  {1, 'f'},
                  {2, 1},
                  {2, 16},
                  {8, content->size},
                  {8, content->zip_data.size}};
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        put(decoder, fields[i].size, fields[i].value);
}

static la_ssize_t read_callback(struct archive *reader, void *context, const void **data)
{
    static const char PADDING[64]; /* its PPMd decoder looks beyond the end of an entry */
    (void)reader;
    Decoder *decoder = context;
    Stream *stream = decoder->stream;
    Str block = {decoder->held, decoder->header_size};
    decoder->header_size = 0;
    if (!block.size) {
        if ((decoder->status = stream_fill(stream)) != STATUS_OK)
            return -1;
        block = (Str){memcpy(decoder->held, stream->input.data, stream->input.size),
                      stream->input.size};
        stream->input.size = 0;
    }
    if (!block.size && !decoder->padded) {
        block = (Str){PADDING, sizeof PADDING};
        decoder->padded = true;
    }
    *data = block.data;
    return (la_ssize_t)block.size;
}

static Status failed(const Decoder *decoder)
{
    TRY(decoder->status);
    NEED(!libarchive_lacks_memory(&decoder->library, decoder->reader));
    return stream_damaged(decoder->stream, decoder->library.error_string(decoder->reader));
}

static void release(void *state)
{
    Decoder *decoder = state;
    if (decoder->reader)
        decoder->library.read_free(decoder->reader);
}

static Status start(Stream *stream, void *state)
{
    Decoder *decoder = state;
    release(decoder);
    memset(decoder, 0, offsetof(Decoder, held));
    decoder->stream = stream;
    const Libarchive *la = &decoder->library;
    TRY(libarchive_load(&decoder->library, stream->diags));
    NEED(decoder->reader = la->read_new());
    make_local_header(decoder, stream->content);
    NEED(la->read_support_format_zip_streamable(decoder->reader) == ARCHIVE_OK);
    struct archive_entry *entry;
    return la->read_open2(decoder->reader, decoder, NULL, read_callback, NULL, NULL) ==
                       ARCHIVE_OK &&
                   la->read_next_header(decoder->reader, &entry) == ARCHIVE_OK
               ? STATUS_OK
               : failed(decoder);
}

static Status step(Stream *stream, void *state, Str *block)
{
    Decoder *decoder = state;
    la_ssize_t size =
        decoder->library.read_data(decoder->reader, stream->plain, sizeof stream->plain);
    if (size < 0)
        return failed(decoder);
    *block = (Str){stream->plain, (size_t)size};
    stream->ended = size == 0;
    return STATUS_OK;
}

const Codec CODEC_PPMD = {sizeof(Decoder), start, step, release, .has_members = false};
