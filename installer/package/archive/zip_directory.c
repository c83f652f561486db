#include "installer/package/archive/zip_directory.h"

#include <libdeflate.h>
#include <sys/stat.h>

#include "installer/system/bytes.h"

/* First one record of the directory, as PKWARE's APPNOTE describes it, and then the whole. */

enum { ZIP_RECORD_SIZE = 46 }; /* of the part that comes before the name */

typedef struct {
    EntryHeader header; /* its offset is that of the local header, as stated */
    Str raw_name;       /* the header has the Unicode name, if there is one besides */
} ZipRecord;

/* The whole size of the record that starts with these bytes; 0 if none does. */
static size_t zip_record_size(Str start)
{
    if (start.size < ZIP_RECORD_SIZE || !str_starts(start, str_of("PK\1\2")))
        return 0;
    ByteReader sizes = {str_from(start, 28), false};
    size_t size = ZIP_RECORD_SIZE;
    for (int part = 0; part < 3; part++) /* the name, the extra fields and the comment */
        size += (size_t)bytes_read_le(&sizes, 2);
    return size;
}

/* Converts a DOS timestamp, which is in local time. mktime is avoided, because it would check
 * /etc/localtime again for each entry. */
static time_t dos_time(uint32_t stamp)
{
    struct tm parts = {.tm_year = 80 + (int)(stamp >> 25),
                       .tm_mon = (int)(stamp >> 21 & 15) - 1,
                       .tm_mday = (int)(stamp >> 16 & 31),
                       .tm_hour = (int)(stamp >> 11 & 31),
                       .tm_min = (int)(stamp >> 5 & 63),
                       .tm_sec = (int)(stamp & 31) * 2};
    time_t as_utc = timegm(&parts), time = as_utc;
    for (int pass = 0; pass < 2 && localtime_r(&time, &parts); pass++) /* summer time may differ */
        time = as_utc - parts.tm_gmtoff;
    return time;
}

static void read_zip64(ByteReader *field, EntryHeader *header)
{
    uint64_t *values[] = {&header->size, &header->zip_data.size, &header->zip_data.offset};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (*values[i] == UINT32_MAX && field->rest.size >= 8)
            *values[i] = bytes_read_le(field, 8);
}

/* This field has only the low 32 bits of the time. They are signed, unless the DOS timestamp, which
 * was read first and covers 1980 to 2107, shows that they have wrapped around. */
static void read_unix_time(ByteReader *field, EntryHeader *header)
{
    const time_t start_of_2038 = 2145916800, by_dos = header->modified.tv_sec;
    if (!(bytes_read_le(field, 1) & 1) || field->rest.size < 4)
        return;
    time_t time = (int32_t)bytes_read_le(field, 4);
    if (by_dos >= start_of_2038 && by_dos - time > INT32_MAX)
        time += (time_t)1 << 32;
    header->modified = (struct timespec){time, 0};
}

static void read_windows_time(ByteReader *field, EntryHeader *header)
{
    const int64_t ticks_a_second = 10000000, seconds_before_1970 = 11644473600;
    bytes_take(field, 4);
    bool has_times = bytes_read_le(field, 2) == 1;
    bytes_take(field, 2); /* their size */
    int64_t ticks = (int64_t)(bytes_read_le(field, 8) & INT64_MAX);
    if (has_times && ticks)
        header->modified = (struct timespec){(time_t)(ticks / ticks_a_second - seconds_before_1970),
                                             (long)(ticks % ticks_a_second * 100)};
}

/* The Unicode name counts only if its CRC matches the raw name, which another tool may have changed
 * since. */
static void read_unicode_name(ByteReader *field, ZipRecord *record)
{
    Str raw = record->raw_name;
    if (bytes_read_le(field, 1) == 1 &&
        bytes_read_le(field, 4) == libdeflate_crc32(0, raw.data, raw.size) && field->rest.size)
        record->header.name = field->rest;
}

/* Some tools pad the extra fields, so trailing bytes that are not a field are ignored. */
static void read_extra_fields(ByteReader extra, ZipRecord *record)
{
    while (extra.rest.size && !extra.overrun) {
        uint64_t tag = bytes_read_le(&extra, 2);
        ByteReader field = {bytes_take(&extra, bytes_read_le(&extra, 2)), false};
        if (tag == 0x0001)
            read_zip64(&field, &record->header);
        else if (tag == 0x000a)
            read_windows_time(&field, &record->header);
        else if (tag == 0x5455)
            read_unix_time(&field, &record->header);
        else if (tag == 0x7075)
            read_unicode_name(&field, record);
    }
}

static void read_attributes(unsigned system, uint32_t attributes, EntryHeader *header)
{
    enum { SYSTEM_DOS = 0, SYSTEM_UNIX = 3, SYSTEM_MACOS = 19 };
    enum { DOS_READ_ONLY = 0x01, DOS_FOLDER = 0x10 };
    unsigned mode = system == SYSTEM_UNIX || system == SYSTEM_MACOS ? attributes >> 16 : 0;
    bool is_folder = str_ends_any_case(header->name, "/") ||
                     (mode & S_IFMT ? S_ISDIR(mode) : attributes & DOS_FOLDER && !header->size);
    if (system == SYSTEM_DOS && attributes & DOS_READ_ONLY && !is_folder)
        mode = 0444;
    header->mode = mode & 07777;
    if (is_folder)
        header->type = ENTRY_FOLDER;
    else if (S_ISLNK(mode))
        header->type = ENTRY_LINK;
    else /* `zip` marks data that it read from a pipe as a pipe */
        header->type =
            S_ISCHR(mode) || S_ISBLK(mode) || S_ISSOCK(mode) ? ENTRY_SPECIAL : ENTRY_FILE;
}

/* False if it is malformed. */
static bool zip_record_read(Str bytes, ZipRecord *record)
{
    ByteReader in = {bytes, false};
    *record = (ZipRecord){0};
    EntryHeader *header = &record->header;
    bytes_take(&in, 5); /* the signature, and the writer's version */
    unsigned system = (unsigned)bytes_read_le(&in, 1);
    bytes_take(&in, 2); /* the version that is needed */
    header->zip_data.flags = (uint16_t)bytes_read_le(&in, 2);
    header->zip_data.method = (uint16_t)bytes_read_le(&in, 2);
    header->modified.tv_sec = dos_time((uint32_t)bytes_read_le(&in, 4));
    header->zip_data.crc = (uint32_t)bytes_read_le(&in, 4);
    header->zip_data.size = bytes_read_le(&in, 4);
    header->size = bytes_read_le(&in, 4);
    uint64_t name_size = bytes_read_le(&in, 2), extra_size = bytes_read_le(&in, 2);
    bytes_take(&in, 6); /* the comment's size, the disk, and whether it is text */
    uint32_t attributes = (uint32_t)bytes_read_le(&in, 4);
    header->zip_data.offset = bytes_read_le(&in, 4);
    header->name = record->raw_name = bytes_take(&in, name_size);
    read_extra_fields((ByteReader){bytes_take(&in, extra_size), false}, record);
    read_attributes(system, attributes, header);
    return !in.overrun && header->size <= INT64_MAX;
}

enum {
    END_SIZE = 22,
    LOCATOR_SIZE = 20,
    END64_SIZE = 56,
    LOCAL_SIZE = 30,
    MAX_VIEW_SIZE = 256 * 1024, /* more than any record */
    READ_AHEAD = 16 * 1024,
};

typedef struct {
    uint64_t at;
    size_t size;
    char bytes[MAX_VIEW_SIZE];
} Window;

typedef struct {
    uint64_t start, end, record;
} Span;

struct ZipDirectory {
    Arena *arena;
    Source *source;
    Window records, locals;
    uint64_t start, next, end; /* of the directory */
    uint64_t shift;            /* the size of data in front, which the offsets do not count */
    uint64_t stated_count;
    VEC(Span) spans;
    Diagnostics *diags;
};

static Status damaged(const ZipDirectory *zip, Str entry, const char *why)
{
    return source_damaged(zip->source, entry,
                          why ? why : "it is cut short, or its list of entries is broken",
                          zip->diags);
}

/* Gives fewer bytes at the end of the file. */
static Status view(const ZipDirectory *zip, Window *window, uint64_t at, size_t size, Str *bytes)
{
    at = SMALLER(at, zip->source->size);
    uint64_t left = zip->source->size - at;
    size = (size_t)SMALLER(left, (uint64_t)size);
    if (at < window->at || at + size > window->at + window->size) {
        window->at = at;
        window->size = (size_t)SMALLER(left, (uint64_t)(size < READ_AHEAD ? READ_AHEAD : size));
        TRY(source_read_at(zip->source, at, window->bytes, window->size, zip->diags));
    }
    *bytes = (Str){window->bytes + (at - window->at), size};
    return STATUS_OK;
}

typedef struct {
    uint64_t at, disk, count, size, offset;
} End;

/* The zip64 record is where its locator says; with data in front, just before the locator. */
static Status read_end64(ZipDirectory *zip, End *end)
{
    ByteReader in = {0};
    if (end->at < LOCATOR_SIZE + END64_SIZE)
        return STATUS_OK;
    TRY(view(zip, &zip->locals, end->at - LOCATOR_SIZE, LOCATOR_SIZE, &in.rest));
    if (!str_is(bytes_take(&in, 4), "PK\6\7"))
        return STATUS_OK;
    bytes_take(&in, 4);
    const uint64_t offsets[] = {bytes_read_le(&in, 8), end->at - LOCATOR_SIZE - END64_SIZE};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        TRY(view(zip, &zip->locals, offsets[i], END64_SIZE, &in.rest));
        if (!str_starts(in.rest, str_of("PK\6\6")))
            continue;
        bytes_take(&in, 16);
        end->at = offsets[i];
        end->disk = bytes_read_le(&in, 4);
        bytes_take(&in, 12);
        end->count = bytes_read_le(&in, 8);
        end->size = bytes_read_le(&in, 8);
        end->offset = bytes_read_le(&in, 8);
        break;
    }
    return STATUS_OK;
}

/* A comment may hold the end's signature too, so each is tried until one leads to a directory. */
static Status try_end(ZipDirectory *zip, ByteReader in, uint64_t at, bool *found)
{
    End end = {.at = at};
    bytes_take(&in, 4);
    end.disk = bytes_read_le(&in, 2);
    bytes_take(&in, 4);
    end.count = bytes_read_le(&in, 2);
    end.size = bytes_read_le(&in, 4);
    end.offset = bytes_read_le(&in, 4);
    bytes_take(&in, bytes_read_le(&in, 2));
    TRY(read_end64(zip, &end));
    if (in.overrun || end.size > end.at || end.offset > end.at - end.size)
        return STATUS_OK;
    zip->start = zip->next = end.at - end.size;
    zip->end = end.at;
    zip->shift = zip->start - end.offset;
    zip->stated_count = end.count;
    Str first, front;
    TRY(view(zip, &zip->locals, 0, 4, &front));
    /* This end record belongs to a zip stored inside the real one, whose own end was cut off. */
    if (zip->shift && str_is(front, "PK\3\4"))
        return STATUS_OK;
    TRY(view(zip, &zip->locals, zip->start, ZIP_RECORD_SIZE, &first));
    *found = end.size ? zip_record_size(first) > 0 : !end.at;
    return *found && end.disk ? damaged(zip, (Str){0}, "it is one part of a split zip") : STATUS_OK;
}

Status zip_directory_open(Arena *arena, Source *source, ZipDirectory **zip, Diagnostics *diags)
{
    ZipDirectory *z = NEW(arena, ZipDirectory);
    NEED(*zip = z);
    z->arena = arena;
    z->source = source;
    z->diags = diags;
    Str tail;
    uint64_t from = source->size - SMALLER(source->size, (uint64_t)MAX_VIEW_SIZE);
    TRY(view(z, &z->records, from, MAX_VIEW_SIZE, &tail));
    bool found = false;
    for (size_t back = END_SIZE; !found && back <= tail.size; back++) {
        Str rest = str_from(tail, tail.size - back);
        if (str_starts(rest, str_of("PK\5\6")))
            TRY(try_end(z, (ByteReader){rest, false}, source->size - back, &found));
    }
    return found ? STATUS_OK : damaged(z, (Str){0}, NULL);
}

static Status read_record(ZipDirectory *zip, uint64_t at, ZipRecord *record, size_t *size)
{
    Str bytes;
    TRY(view(zip, &zip->records, at, ZIP_RECORD_SIZE, &bytes));
    *size = zip_record_size(bytes);
    TRY(view(zip, &zip->records, at, *size, &bytes));
    return zip_record_read(bytes, record) && *size <= zip->end - at ? STATUS_OK
                                                                    : damaged(zip, (Str){0}, NULL);
}

/* Some Windows tools write `\` in one header and `/` in the other. */
static bool is_same_name(Str a, Str b)
{
    for (size_t i = 0; i < a.size && a.size == b.size; i++)
        if ((a.data[i] == '\\' ? '/' : a.data[i]) != (b.data[i] == '\\' ? '/' : b.data[i]))
            return false;
    return a.size == b.size;
}

/* Moves the offset from the local header to the data. Tools that read a zip from its start go by
 * these headers, and must not see other files than we do. */
static Status read_local_header(ZipDirectory *zip, ZipRecord *record, Span *span)
{
    ZipData *zip_data = &record->header.zip_data;
    Str name = record->header.name, local_name;
    ByteReader in = {0};
    span->start = SMALLER(zip_data->offset, zip->start) + zip->shift;
    TRY(view(zip, &zip->locals, span->start, LOCAL_SIZE, &in.rest));
    if (!str_is(bytes_take(&in, 4), "PK\3\4"))
        return damaged(zip, name, "it is not where the list of entries says");
    bytes_take(&in, 2);
    zip_data->flags |= (uint16_t)bytes_read_le(&in, 2);
    bool agrees = bytes_read_le(&in, 2) == zip_data->method;
    bytes_take(&in, 4); /* the time */
    const uint64_t stated[] = {zip_data->crc, zip_data->size, record->header.size};
    for (size_t i = 0; i < COUNT_OF(stated); i++) {
        uint64_t local = bytes_read_le(&in, 4); /* it may be left for later, or for zip64 */
        agrees &= local == stated[i] || local == 0 || local == UINT32_MAX;
    }
    if (!agrees)
        return damaged(zip, name, "its two headers disagree");
    uint64_t name_size = bytes_read_le(&in, 2), extra_size = bytes_read_le(&in, 2);
    TRY(view(zip, &zip->locals, span->start + LOCAL_SIZE, (size_t)name_size, &local_name));
    if (!is_same_name(local_name, record->raw_name))
        return FAIL(
            zip->diags, CODE_BAD_ARCHIVE, tree_place(&zip->source->tree),
            "the entry `%.*s` is also named `%.*s`, so tools would disagree on what it is" HELP
            "download or pack it again",
            STR_BRIEF(name), STR_BRIEF(local_name));
    zip_data->offset = span->start + LOCAL_SIZE + name_size + extra_size;
    span->end = zip_data->offset + zip_data->size;
    return zip_data->size <= zip->start && span->end <= zip->start
               ? STATUS_OK
               : damaged(zip, name, "it overlaps the list of entries");
}

static int compare_spans(const void *a, const void *b)
{
    return COMPARE(((const Span *)a)->start, ((const Span *)b)->start);
}

static Status check_whole(ZipDirectory *zip)
{
    if ((zip->spans.count ^ zip->stated_count) & 0xffff) /* old tools let the count wrap */
        return damaged(zip, (Str){0}, NULL);
    VEC_SORT(&zip->spans, compare_spans);
    for (size_t i = 1, size; i < zip->spans.count; i++) {
        if (zip->spans.items[i].start >= zip->spans.items[i - 1].end)
            continue;
        ZipRecord record;
        TRY(read_record(zip, zip->spans.items[i].record, &record, &size));
        return damaged(zip, record.header.name, "it overlaps another entry");
    }
    return STATUS_OK;
}

Status zip_directory_next(ZipDirectory *zip, EntryHeader *header)
{
    enum { ENCRYPTED = 0x0001 | 0x0040 };
    *header = (EntryHeader){0};
    if (zip->next == zip->end)
        return check_whole(zip);
    ZipRecord record;
    Span span = {.record = zip->next};
    size_t size;
    TRY(read_record(zip, zip->next, &record, &size));
    zip->next += size;
    TRY(read_local_header(zip, &record, &span));
    if (record.header.zip_data.flags & ENCRYPTED)
        return FAIL(zip->diags, CODE_BAD_ARCHIVE, tree_place(&zip->source->tree),
                    "the entry `%.*s` is encrypted" HELP "pack it again without a password",
                    STR_BRIEF(record.header.name));
    *header = record.header;
    return VEC_PUSH(zip->arena, &zip->spans, span);
}
