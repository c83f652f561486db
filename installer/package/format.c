#include "installer/package/format.h"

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
        {MAGIC("BZh"), 0, FORMAT_COMPRESSED},
        {MAGIC("\3757zXZ"), 0, FORMAT_COMPRESSED},
        {MAGIC("\x28\xb5\x2f\xfd"), 0, FORMAT_COMPRESSED},
        {MAGIC("\x2a\x4d\x18"), 1, FORMAT_COMPRESSED}, /* zstd that starts with a skippable frame */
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

const char *format_guess(Str head)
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
