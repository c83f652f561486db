#include "installer/package/archive/codecs/by_libarchive.h"

#include "installer/package/archive/libarchive.h"

typedef struct {
    Libarchive library;
    struct archive *reader;
    Stream *stream;
    Status status; /* of reading the file */
    size_t header_size;
    bool padded;
    char held[STREAM_BLOCK]; /* libarchive keeps a block until it asks for the next */
} Rare;

static void put(Rare *rare, size_t size, uint64_t number)
{
    for (; size--; number >>= 8)
        rare->held[rare->header_size++] = (char)(number & 0xff);
}

/* The entry's own local header may lack its sizes, so libarchive gets one that has them. */
static void make_local_header(Rare *rare, const Content *content)
{
    const struct {
        size_t size;
        uint64_t value;
    } fields[] = {{4, 0x04034b50},
                  {2, 63}, /* the version that is needed */
                  {2, content->zipped.flags & 6},
                  {2, content->zipped.method},
                  {4, 0}, /* the time */
                  {4, content->zipped.crc},
                  {8, UINT64_MAX}, /* both sizes are in the zip64 field */
                  {2, 1},          /* the size of the name */
                  {2, 20},         /* and of that field */
                  {1, 'f'},
                  {2, 1},
                  {2, 16},
                  {8, content->size},
                  {8, content->zipped.size}};
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        put(rare, fields[i].size, fields[i].value);
}

static la_ssize_t give_input(struct archive *reader, void *context, const void **data)
{
    static const char PADDING[64]; /* its PPMd decoder looks beyond the end of an entry */
    (void)reader;
    Rare *rare = context;
    Stream *stream = rare->stream;
    Str block = {rare->held, rare->header_size};
    rare->header_size = 0;
    if (!block.size) {
        if ((rare->status = stream_fill(stream)) != STATUS_OK)
            return -1;
        block =
            (Str){memcpy(rare->held, stream->input.data, stream->input.size), stream->input.size};
        stream->input.size = 0;
    }
    if (!block.size && stream->content && !rare->padded) {
        block = (Str){PADDING, sizeof PADDING};
        rare->padded = true;
    }
    *data = block.data;
    return (la_ssize_t)block.size;
}

static Status failed(const Rare *rare)
{
    TRY(rare->status);
    return stream_damaged(rare->stream, rare->library.error_string(rare->reader));
}

static void release(void *state)
{
    Rare *rare = state;
    if (rare->reader)
        rare->library.read_free(rare->reader);
}

static Status start(Stream *stream, void *state)
{
    Rare *rare = state;
    release(rare);
    memset(rare, 0, offsetof(Rare, held));
    rare->stream = stream;
    const Libarchive *la = &rare->library;
    TRY(libarchive_load(&rare->library, stream->diags));
    NEED(rare->reader = la->read_new());
    if (stream->content) {
        make_local_header(rare, stream->content);
        NEED(la->read_support_format_zip_streamable(rare->reader) == ARCHIVE_OK);
    } else {
        NEED(la->read_support_filter_xz(rare->reader) == ARCHIVE_OK &&
             la->read_support_format_raw(rare->reader) == ARCHIVE_OK);
    }
    struct archive_entry *entry;
    return la->read_open2(rare->reader, rare, NULL, give_input, NULL, NULL) == ARCHIVE_OK &&
                   la->read_next_header(rare->reader, &entry) == ARCHIVE_OK
               ? STATUS_OK
               : failed(rare);
}

static Status step(Stream *stream, void *state, Str *block)
{
    Rare *rare = state;
    la_ssize_t size = rare->library.read_data(rare->reader, stream->plain, sizeof stream->plain);
    if (size < 0)
        return failed(rare);
    *block = (Str){stream->plain, (size_t)size};
    stream->ended = size == 0;
    if (stream->ended) { /* libarchive has taken all the members that there are */
        stream->at = stream->end;
        stream->input.size = 0;
    }
    return STATUS_OK;
}

const Codec CODEC_RARE = {sizeof(Rare), start, step, release};
