#include "installer/package/archive/zip_record.h"

#include <libdeflate.h>
#include <sys/stat.h>

#include "installer/system/bytes.h"

size_t zip_record_size(Str start)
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

bool zip_record_read(Str bytes, ZipRecord *record)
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
