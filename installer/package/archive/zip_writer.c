/* The records are those of PKWARE's APPNOTE.TXT, sections 4.3 and 4.5.3. */
#include "installer/package/archive/zip_writer.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "installer/system/bytes.h"

enum {
    /* The usual level, 6, would take half as long again, for a zip that is only a little smaller.
     */
    LEVEL = 4,
    /* libdeflate is several times as fast as zlib, but needs a whole file in memory. */
    MAX_WHOLE_SIZE = 16 << 20,
    METHOD_STORED = 0,
    METHOD_DEFLATE = 8,
    VERSION_PLAIN = 20,
    VERSION_ZIP64 = 45,
    MADE_ON_UNIX = 3 << 8,
    NAMES_ARE_UTF8 = 1 << 11,
    /* 1 February 1980, which no time zone can shift to before the format's first day. */
    FIXED_DOS_TIME = (2 << 5 | 1) << 16,
};

/* A file of this size gets 64-bit sizes. That leaves room for one that grows when it is deflated.
 */
#define MIN_ZIP64_SIZE 0xf0000000U

/* The entry that is being written. */
typedef struct {
    ZipWriter *zip;
    Str name;
    uint64_t offset, size, packed_size;
    uint32_t crc;
    unsigned method;
    z_stream stream; /* for a large file */
} NewEntry;

static void new_entry_release(NewEntry *entry)
{
    deflateEnd(&entry->stream);
}
DEFINE_SCOPED(NewEntry, new_entry_release)

void zip_writer_release(ZipWriter *zip)
{
    buf_release(&zip->directory);
    buf_release(&zip->plain);
    libdeflate_free_compressor(zip->compressor);
    free(zip->packed);
    reader_release(&zip->reader);
}

static Status append(ZipWriter *zip, Str bytes)
{
    zip->size += bytes.size;
    return write_all(zip->fd, bytes) ? observer_notify(zip->observer, ACTIVITY_READING, 0, 0)
                                     : io_failed(zip->diags, "write", zip->path);
}

/* Appends the entry's local header; or, if `mode` is not 0, its record in the central directory.
 * A number that does not fit is all ones, and goes in the zip64 field. */
static void add_header(Buf *out, const NewEntry *entry, mode_t mode)
{
    bool is_large = entry->size >= MIN_ZIP64_SIZE, is_far = entry->offset >= UINT32_MAX;
    size_t zip64_size = (is_large ? 16U : 0U) + (is_far && mode ? 8U : 0U);
    buf_add(out, str_of(mode ? "PK\1\2" : "PK\3\4"));
    if (mode)
        bytes_add_le(out, 2, MADE_ON_UNIX | VERSION_ZIP64);
    bytes_add_le(out, 2, is_large || is_far ? VERSION_ZIP64 : VERSION_PLAIN);
    bytes_add_le(out, 2, NAMES_ARE_UTF8);
    bytes_add_le(out, 2, entry->method);
    bytes_add_le(out, 4, FIXED_DOS_TIME);
    bytes_add_le(out, 4, entry->crc);
    bytes_add_le(out, 4, is_large ? UINT32_MAX : entry->packed_size);
    bytes_add_le(out, 4, is_large ? UINT32_MAX : entry->size);
    bytes_add_le(out, 2, entry->name.size);
    bytes_add_le(out, 2, zip64_size ? 4 + zip64_size : 0);
    if (mode) {
        bytes_add_le(out, 6, 0); /* the comment's size, the disk, and whether it is text */
        bytes_add_le(out, 4, (uint64_t)mode << 16);
        bytes_add_le(out, 4, is_far ? UINT32_MAX : entry->offset);
    }
    buf_add(out, entry->name);
    if (!zip64_size)
        return;
    bytes_add_le(out, 2, 0x0001);
    bytes_add_le(out, 2, zip64_size);
    bytes_add_le(out, is_large ? 8 : 0, entry->size);
    bytes_add_le(out, is_large ? 8 : 0, entry->packed_size);
    bytes_add_le(out, is_far && mode ? 8 : 0, entry->offset);
}

static Status collect_block(void *context, Str block)
{
    buf_add(context, block);
    return buf_status(context);
}

static Status write_whole(NewEntry *entry, const Content *content)
{
    ZipWriter *zip = entry->zip;
    buf_clear(&zip->plain);
    TRY(reader_read(&zip->reader, content, (Sink){collect_block, &zip->plain}, zip->diags));
    Str plain = buf_str(&zip->plain);
    entry->crc = libdeflate_crc32(0, plain.data, plain.size);
    /* This gives 0 if the result would be larger than the file. */
    size_t size = libdeflate_deflate_compress(zip->compressor, plain.data, plain.size, zip->packed,
                                              plain.size);
    entry->method = size ? METHOD_DEFLATE : METHOD_STORED;
    entry->packed_size = size ? size : plain.size;

    SCOPED(Buf) header = {0};
    add_header(&header, entry, 0);
    TRY(buf_status(&header));
    TRY(append(zip, buf_str(&header)));
    return append(zip, size ? (Str){zip->packed, size} : plain);
}

static Status deflate_more(NewEntry *entry, Str block, int flush)
{
    enum { ROOM = 128 * 1024 };
    z_stream *z = &entry->stream;
    z->next_in = (Bytef *)block.data;
    z->avail_in = (uInt)block.size;
    do {
        z->next_out = (Bytef *)entry->zip->packed;
        z->avail_out = ROOM;
        deflate(z, flush); /* which cannot fail once it has begun */
        TRY(append(entry->zip, (Str){entry->zip->packed, ROOM - z->avail_out}));
    } while (!z->avail_out);
    return STATUS_OK;
}

static Status deflate_block(void *context, Str block)
{
    NewEntry *entry = context;
    entry->crc = libdeflate_crc32(entry->crc, block.data, block.size);
    return deflate_more(entry, block, Z_NO_FLUSH);
}

/* The local header has the data's CRC and size, so it is written once more after the data. */
static Status write_streamed(NewEntry *entry, const Content *content)
{
    enum { DEFAULT_MEMORY_LEVEL = 8 };
    ZipWriter *zip = entry->zip;
    SCOPED(Buf) header = {0};
    entry->method = METHOD_DEFLATE;
    add_header(&header, entry, 0);
    TRY(buf_status(&header));
    TRY(append(zip, buf_str(&header)));
    NEED(deflateInit2(&entry->stream, LEVEL, Z_DEFLATED, -MAX_WBITS, DEFAULT_MEMORY_LEVEL,
                      Z_DEFAULT_STRATEGY) == Z_OK);
    TRY(reader_read(&zip->reader, content, (Sink){deflate_block, entry}, zip->diags));
    TRY(deflate_more(entry, str_of(""), Z_FINISH));

    entry->packed_size = zip->size - entry->offset - header.size;
    buf_clear(&header);
    add_header(&header, entry, 0);
    return pwrite(zip->fd, header.data, header.size, (off_t)entry->offset) == (ssize_t)header.size
               ? STATUS_OK
               : io_failed(zip->diags, "write", zip->path);
}

Status zip_writer_add(ZipWriter *zip, Str name, mode_t mode, const Content *content)
{
    SCOPED(NewEntry) entry = {zip, name, zip->size, .size = content->size};
    if (!zip->packed) {
        NEED(zip->packed = malloc(MAX_WHOLE_SIZE));
        NEED(zip->compressor = libdeflate_alloc_compressor(LEVEL));
    }
    TRY((content->size <= MAX_WHOLE_SIZE ? write_whole : write_streamed)(&entry, content));
    zip->entry_count++;
    add_header(&zip->directory, &entry, mode);
    return buf_status(&zip->directory);
}

static void add_zip64_end(Buf *out, uint64_t count, uint64_t offset, uint64_t size)
{
    buf_add(out, str_of("PK\6\6"));
    bytes_add_le(out, 8, 44); /* the size of the rest of this record */
    bytes_add_le(out, 2, MADE_ON_UNIX | VERSION_ZIP64);
    bytes_add_le(out, 2, VERSION_ZIP64);
    bytes_add_le(out, 8, 0); /* two numbers of disks */
    bytes_add_le(out, 8, count);
    bytes_add_le(out, 8, count);
    bytes_add_le(out, 8, size);
    bytes_add_le(out, 8, offset);

    buf_add(out, str_of("PK\6\7")); /* which says where that record is */
    bytes_add_le(out, 4, 0);
    bytes_add_le(out, 8, offset + size);
    bytes_add_le(out, 4, 1);
}

Status zip_writer_finish(ZipWriter *zip)
{
    Buf *out = &zip->directory;
    uint64_t count = zip->entry_count, offset = zip->size, size = out->size;
    if (count >= UINT16_MAX || offset + size >= UINT32_MAX)
        add_zip64_end(out, count, offset, size);
    buf_add(out, str_of("PK\5\6"));
    bytes_add_le(out, 4, 0); /* two numbers of disks */
    bytes_add_le(out, 2, SMALLER(count, UINT16_MAX));
    bytes_add_le(out, 2, SMALLER(count, UINT16_MAX));
    bytes_add_le(out, 4, SMALLER(size, UINT32_MAX));
    bytes_add_le(out, 4, SMALLER(offset, UINT32_MAX));
    bytes_add_le(out, 2, 0); /* the comment's size */
    TRY(buf_status(out));
    return append(zip, buf_str(out));
}
