#include "installer/package/source/format.h"

#include <sys/stat.h>
#include <unistd.h>

#include "installer/system/bytes.h"

#define MAGIC(text)            \
    {                          \
        text, sizeof(text) - 1 \
    }

Format format_of(Str head)
{
    static const struct {
        Str magic;
        size_t at;
        Format format;
    } FORMATS[] = {
        {MAGIC("PK\3\4"), 0, FORMAT_ZIP},
        {MAGIC("PK\5\6"), 0, FORMAT_ZIP},
        {MAGIC("PK\7\10"), 0, FORMAT_ZIP},
        {MAGIC("\x1f\x8b"), 0, FORMAT_GZIP},
        {MAGIC("ustar\0"), 257, FORMAT_TAR},
        {MAGIC("ustar  \0"), 257, FORMAT_TAR},
        {MAGIC("BZh"), 0, FORMAT_BZIP2},
        {MAGIC("\3757zXZ"), 0, FORMAT_XZ},
        {MAGIC("\x28\xb5\x2f\xfd"), 0, FORMAT_ZSTD},
        {MAGIC("\x2a\x4d\x18"), 1, FORMAT_ZSTD}, /* zstd that starts with a skippable frame */
    };
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++)
        if (head.size > FORMATS[i].at &&
            str_starts(str_from(head, FORMATS[i].at), FORMATS[i].magic))
            return FORMATS[i].format;
    return FORMAT_UNKNOWN;
}

size_t archive_suffix_size(Str name)
{
    static const char *const SUFFIXES[] = {".zip",     ".tar", ".tgz",    ".tar.gz", ".tbz2",
                                           ".tar.bz2", ".txz", ".tar.xz", ".tzst",   ".tar.zst"};
    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++)
        if (str_ends_any_case(name, SUFFIXES[i]))
            return strlen(SUFFIXES[i]);
    return 0;
}

static const char *format_guess(Str head)
{
    static const struct {
        const char *start, *what;
    } GUESSES[] = {
        {"version https://git-lfs",
         "a Git LFS pointer; run `git lfs pull` to fetch the file itself"},
        {"<?xml", "an XML document, such as a server's error message; download it again"},
        {"<", "an HTML page, such as a server's error page; download it again"},
        {"7z\xbc\xaf", "a 7z archive; pack it as a zip or tar"},
        {"Rar!", "a RAR archive; pack it as a zip or tar"},
        {"\177ELF", "a program"},
        {"%PDF", "a PDF document"},
    };
    Str text = str_trim(str_starts(head, str_of("\ufeff")) ? str_from(head, 3) : head);
    for (size_t i = 0; i < COUNT_OF(GUESSES); i++)
        if (str_starts(text, str_of(GUESSES[i].start)))
            return GUESSES[i].what;
    return NULL;
}

/* Recognises a zip that has other data in front, by its end record. That record's comment must
 * reach exactly to the end of the file. */
static Status ends_as_zip(Fd fd, const char *name, bool *is_zip, Diagnostics *diags)
{
    char tail[22 + UINT16_MAX];
    struct stat info;
    if (fstat(fd, &info))
        return io_failed(diags, "read", name);
    ssize_t size =
        pread(fd, tail, sizeof tail, info.st_size - SMALLER(info.st_size, (off_t)sizeof tail));
    if (size < 0)
        return io_failed(diags, "read", name);
    for (Str rest = {tail, (size_t)size}; !*is_zip && rest.size >= 22; rest = str_from(rest, 1))
        *is_zip = str_starts(rest, str_of("PK\5\6")) &&
                  bytes_read_le(&(ByteReader){str_from(rest, 20), false}, 2) == rest.size - 22;
    return STATUS_OK;
}

Status format_recognise(Fd fd, const char *name, FormatInfo *seen, Diagnostics *diags)
{
    char bytes[512];
    *seen = (FormatInfo){0};
    ssize_t size = pread(fd, bytes, sizeof bytes, 0);
    if (size < 0)
        return io_failed(diags, "read", name);
    Str head = {bytes, (size_t)size};
    bool is_zip = false;
    if ((seen->format = format_of(head)) == FORMAT_UNKNOWN)
        TRY(ends_as_zip(fd, name, &is_zip, diags));
    if (is_zip)
        seen->format = FORMAT_ZIP;
    if (seen->format == FORMAT_UNKNOWN && archive_suffix_size(str_of(name)) &&
        head.size == sizeof bytes && !bytes[sizeof bytes - 1])
        seen->format = FORMAT_TAR; /* the oldest tars have no magic number */
    seen->guess = format_guess(head);
    seen->may_be_text = !seen->guess;
    if (!seen->guess && str_starts(str_trim(head), str_of("{")))
        seen->guess = "JSON, such as a server's error message or a manifest";
    if (!seen->guess)
        seen->guess = size ? "text or other data" : "empty";
    return STATUS_OK;
}
